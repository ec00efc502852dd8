//! What only a program for a cluster has: its domains with their types erased, and `connect`.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::emitter::Emitter;
use super::names;

impl Emitter<'_, '_> {
    /// Items for the program's inherent impl. `plan` is the plan's text.
    pub(super) fn cluster_methods(&self, plan: &str) -> Option<TokenStream> {
        let header = Some(&self.declared.header).filter(|header| header.cluster)?;
        let runtime = &header.runtime;
        let kinds = (self.plan.domains.kinds.iter().enumerate()).map(|(kind, &(encoding, _))| {
            let (field, ty) = (names::domains(kind), self.plan.domains.ty(encoding));
            let is_record = |record: &crate::program::RecordType| {
                record.ty.to_token_stream().to_string() == ty.to_token_stream().to_string()
            };
            let rt = names::located("__rt", ty.span());
            let codec = match header.for_command || self.declared.records.iter().any(is_record) {
                true => quote!(__rt::cluster::Codec::of_dialect()),
                false => quote_spanned!(ty.span()=> #rt::cluster::CodecProbe::<#ty>::NEW.codec()),
            };
            quote!(__rt::cluster::add_domains(&mut __domains, &self.__context.#field, #codec);)
        });
        let (identity, crates) = (self.identity(plan), header.optional());
        let (cluster, probes) = match header.for_command {
            true => (quote!(#crates::network::Cluster), quote!()),
            false => (
                quote!(#runtime::Cluster),
                quote!(
                    use __rt::cluster::Serialized as _;
                ),
            ),
        };
        let hosted = header.for_command.then(|| {
            quote!(
                pub fn __engine(&self) -> &__rt::Engine {
                    &self.__engine
                }
            )
        });
        Some(quote! {
            /// Connects to the other processes of a cluster, each of which calls this too. From
            /// then on they all call `run` and `write_outputs` together.
            ///
            /// # Errors
            /// If some process cannot be reached in time, or has another token or program.
            pub fn connect(&mut self, cluster: #cluster) -> ::core::result::Result<(), #runtime::Error> {
                self.__engine.connect(#identity, |__identity| #crates::network::meet(cluster, __identity))
            }

            #hosted

            fn __domains(&self) -> __rt::cluster::Domains<'_> {
                #probes
                let mut __domains = __rt::Vec::new();
                #(#kinds)*
                __domains
            }
        })
    }

    /// A hash of the plan, and of all code that the macro can see.
    fn identity(&self, plan: &str) -> u64 {
        let (mut hasher, program) = (DefaultHasher::new(), self.plan.program);
        let types = (program.relations.iter())
            .flat_map(|relation| &relation.columns)
            .map(|column| column.ty.to_token_stream());
        let codes = (program
            .rules
            .iter()
            .flat_map(|rule| rule.items())
            .flat_map(|item| item.codes()))
        .chain(program.facts.iter().flat_map(|fact| &fact.values))
        .map(|code| self.code(code, &|var| names::column(var.0)));
        for tokens in types.chain(codes).chain(program.definitions.clone()) {
            tokens.to_string().hash(&mut hasher);
        }
        plan.hash(&mut hasher);
        program
            .rules
            .iter()
            .for_each(|rule| rule.source.text.hash(&mut hasher));
        hasher.finish()
    }
}

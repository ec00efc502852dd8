//! What only a program for a cluster has: its placements, its domains with their types erased, and
//! `connect`.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::bytes::{Bytes, encoded, list};
use super::emitter::Emitter;
use super::names;
use crate::plan::{Encoding, PlannedRule};
use crate::program::{Condition, Need, Placement, RelationId};

impl Emitter<'_, '_> {
    /// The runtime's `Partitioning`.
    pub(super) fn partitioning(&self) -> Option<Bytes> {
        let (plan, program) = (self.plan, self.plan.program);
        program.header.cluster.then(|| {
            encoded!(
                list(program.relation_ids().map(|id| self.placed(id))),
                list(plan.rules.iter().map(sited)),
                list(plan.domains.records.values().map(|record| {
                    let variants = (record.variants.iter()).map(|(variant, fields)| {
                        encoded!(
                            variant,
                            list(fields.iter().map(|&field| self.domain_number(field)))
                        )
                    });
                    encoded!(self.domain_number(record.whole), list(variants))
                })),
            )
        })
    }

    fn placed(&self, id: RelationId) -> Bytes {
        let relation = &self.plan.program[id];
        let placement = match &relation.placement {
            Placement::Everywhere => encoded!(0),
            Placement::Key(columns) => encoded!(1, columns),
            Placement::Ranges(column) => encoded!(2, column),
            Placement::Process => encoded!(3),
        };
        let domains = (0..relation.columns.len())
            .map(|column| self.domain_number(self.plan.domains.encoding(id, column)));
        encoded!(placement, relation.need != Need::Always, list(domains))
    }

    /// Among all domains, kind by kind.
    fn domain_number(&self, encoding: Encoding) -> usize {
        let (place, kinds) = (self.plan.domains.place(encoding), &self.plan.domains.kinds);
        kinds[..place.kind]
            .iter()
            .map(|(_, count)| count)
            .sum::<usize>()
            + place.position
    }

    /// Items for the program's inherent impl. `plan` is the plan's bytes.
    pub(super) fn cluster_methods(&self, plan: &impl ToTokens) -> Option<TokenStream> {
        let header = Some(&self.declared.header).filter(|header| header.cluster)?;
        let runtime = &header.runtime;
        let kinds = (self.plan.domains.kinds.iter().enumerate()).map(|(kind, &(encoding, _))| {
            let (field, ty) = (names::domains(kind), self.plan.domains.ty(encoding));
            let is_record = |record: &crate::program::RecordType| {
                record.ty.to_token_stream().to_string() == ty.to_token_stream().to_string()
            };
            let rt = names::located("__rt", ty.span());
            let codec = match self.declared.records.iter().any(is_record) {
                true => quote!(__rt::cluster::Codec::as_text()),
                false => quote_spanned!(ty.span()=> #rt::cluster::CodecProbe::<#ty>::NEW.codec()),
            };
            quote!(__rt::cluster::add_domains(&mut __domains, &self.__context.#field, #codec);)
        });
        let identity = self.identity(plan);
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
            pub fn connect(&mut self, cluster: #runtime::Cluster) -> ::core::result::Result<(), #runtime::Error> {
                self.__engine.connect(cluster, #identity)
            }

            #hosted

            fn __domains(&self) -> __rt::cluster::Domains<'_> {
                use __rt::cluster::Serialized as _;
                let mut __domains = __rt::Vec::new();
                #(#kinds)*
                __domains
            }
        })
    }

    /// A hash of the plan, and of all code that the macro can see.
    fn identity(&self, plan: &impl ToTokens) -> u64 {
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
        .map(|code| code.tokens.clone());
        for tokens in types
            .chain(codes)
            .chain(program.definitions.clone())
            .chain([plan.to_token_stream()])
        {
            tokens.to_string().hash(&mut hasher);
        }
        program
            .rules
            .iter()
            .for_each(|rule| rule.source.text.hash(&mut hasher));
        hasher.finish()
    }
}

fn sited(planned: &PlannedRule<'_>) -> Bytes {
    let condition = match planned.rule().map(|rule| &rule.condition) {
        None | Some(Condition::Always) => encoded!(0),
        Some(Condition::IfSmall(relations)) => encoded!(1, relations),
        Some(Condition::UnlessSmall(relations)) => encoded!(2, relations),
    };
    let atoms = planned.rule().into_iter().flat_map(|rule| rule.atoms());
    encoded!(condition, list(atoms.map(|atom| atom.relation)))
}

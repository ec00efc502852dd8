//! The hidden struct on which rules run: the parameters and the domains, and what the engine asks of them.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::emitter::Emitter;
use super::names;
use crate::program::{Code, Kind, Merge, StateField};

impl Emitter<'_, '_> {
    pub(super) fn context_struct(&self) -> TokenStream {
        let header = &self.declared.header;
        let (name, runtime) = (names::companion(header, "Context"), &header.runtime);
        let (generics, bounds, marker) = (
            &header.generics,
            &header.generics.where_clause,
            self.marker(),
        );
        let parameters = header
            .parameters
            .iter()
            .map(|(name, ty)| quote!(#name: #ty));
        let state =
            (self.declared.state.iter()).map(|StateField { name, ty, .. }| quote!(#name: #ty));
        let domains = (self.plan.domains.kinds.iter().enumerate()).map(|(kind, &(encoding, _))| {
            let (field, ty) = (names::domains(kind), self.plan.domains.ty(encoding));
            quote!(#field: #runtime::__private::Vec<#runtime::__private::Shared<#ty>>)
        });
        quote! {
            #[allow(clippy::type_complexity)]
            struct #name #generics #bounds {
                #(#parameters,)*
                #(#state,)*
                #(#domains,)*
                __marker: #marker,
            }
        }
    }

    /// An expression that makes the context from variables named as the parameters are.
    pub(super) fn new_context(&self) -> TokenStream {
        let header = &self.declared.header;
        let (name, parameters) = (
            names::companion(header, "Context"),
            header.parameters.iter().map(|(name, _)| name),
        );
        let (fields, domains) = self.fresh_domains();
        let state = (self.declared.state.iter())
            .map(|StateField { name, initial, .. }| quote!(#name: #initial));
        quote!(#name { #(#parameters,)* #(#state,)* #(#fields: #domains,)* __marker: ::core::marker::PhantomData })
    }

    /// The statement that lets a version's code read the parameters and the state, if there are any.
    pub(super) fn bind_parameters(&self) -> Option<TokenStream> {
        let (program, name) = (self.declared, Code::parameters());
        let is_needed = !program.header.parameters.is_empty() || !program.state.is_empty();
        is_needed.then(|| quote!(let #name = __context;))
    }

    fn fresh_domains(&self) -> (Vec<syn::Ident>, Vec<TokenStream>) {
        (0..self.plan.domains.kinds.len())
            .map(|kind| (names::domains(kind), self.new_domains(kind)))
            .unzip()
    }

    pub(super) fn context_methods(&self, stateful: &[TokenStream]) -> TokenStream {
        let header = self.impl_header(
            &quote!(),
            &names::companion(&self.declared.header, "Context"),
        );
        let (compare, literal) = (self.compare_method(), self.literal_method());
        let (merge, checks) = (self.merge(), self.sharing_checks());
        let (fields, domains) = self.fresh_domains();
        quote! {
            #header {
                #(#stateful)*
                #merge
                #compare
                #literal

                fn __renew(&mut self) {
                    #checks
                    #(self.#fields = #domains;)*
                }
            }
        }
    }

    pub(super) fn closure_type(&self) -> TokenStream {
        if self.declared.header.sequential {
            quote!(__rt::LocalRule<'_>)
        } else {
            quote!(__rt::SharedRule<'_>)
        }
    }

    fn literal_method(&self) -> TokenStream {
        let literals = &self.pools.borrow().literals.all;
        let kinds = BTreeSet::from_iter(literals.iter().map(|(place, _)| place.kind));
        let arms = kinds.into_iter().map(|kind| {
            let (number, field) = (names::number(kind), names::domains(kind));
            quote!(#number => __rt::literal(&self.#field, __literal, __most_values))
        });
        quote! {
            fn __literal(&self, __literal: &__rt::plan::Literal, __most_values: ::core::primitive::usize) -> __rt::Merged {
                match __literal.ty { #(#arms,)* _ => __rt::Ok(0) }
            }
        }
    }

    fn merge(&self) -> TokenStream {
        let program = self.plan.program;
        let arms = program.relation_ids().filter_map(|id| {
            let Kind::Merged(merge) = program[id].kind else { return None };
            let encoding = self.plan.domains.encoding(id, program[id].columns.len().checked_sub(1)?);
            let (number, domain, ty) = (names::relation(id), self.domain_in(&quote!(self), encoding), self.plan.domains.ty(encoding));
            let values = quote!(&*#domain.peek(__left), &*#domain.peek(__right));
            let rt = names::local("__rt");
            let join = quote_spanned!(ty.span()=> <#ty as #rt::Lattice>::join);
            Some(match merge {
                Merge::Min => quote!(#number => if ::core::cmp::PartialOrd::le(#values) { __left } else { __right }),
                Merge::Max => quote!(#number => if ::core::cmp::PartialOrd::ge(#values) { __left } else { __right }),
                Merge::Lattice => quote!(#number => #domain.word(&#join(#values), __most_values)?),
            })
        });
        quote! {
            fn __merge(
                &self,
                __relation: __Relation,
                [__left, __right]: [__rt::Word; 2],
                __most_values: ::core::primitive::usize,
            ) -> __rt::Merged {
                __rt::Ok(match __relation { #(#arms,)* _ => __left })
            }
        }
    }

    /// Statements that bind `__rules_ref` to the compiled rules of the context in `__context`.
    pub(super) fn bind_rules(&self, stateful: usize) -> TokenStream {
        let (header, closure) = (&self.declared.header, self.closure_type());
        let (context, closures) = (self.context_type(), (0..stateful).map(names::rule));
        let directory = self.directory();
        let rules = if header.sequential {
            quote!(__rt::RulesRef::Local(&__rules))
        } else {
            quote!(__rules.rules())
        };
        quote! {
                    let (__versions, __snippets) = <#directory>::__functions(__context);
                    let __rules = __rt::Compiled::<_, #closure> {
                        context: __context,
                        stateful: &[#(__context.#closures()),*],
                                        versions: __versions,
                        snippets: __snippets,
        literal: <#context>::__literal,
                        merge: <#context>::__merge,
                        compare: <#context>::__compare,
                    };
                    let __rules_ref = #rules;
                }
    }
}

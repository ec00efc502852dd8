//! The hidden struct on which rules run: the parameters and the domains, and what the engine asks
//! of them.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::emitter::Emitter;
use super::names;
use crate::plan::Encoding;
use crate::program::{Code, Kind, Merge, Parameter, StateField};

impl Emitter<'_, '_> {
    pub(super) fn context_struct(&self) -> TokenStream {
        let header = &self.declared.header;
        let (name, runtime) = (names::companion(header, "Context"), &header.runtime);
        let (generics, bounds, marker) = (
            &header.generics,
            &header.generics.where_clause,
            self.marker(),
        );
        let parameters = header.parameters.iter().map(
            |Parameter {
                 attributes,
                 visibility,
                 name,
                 ty,
             }| quote!(#(#attributes)* #visibility #name: #ty),
        );
        let derive = header
            .is_clone
            .then(|| quote!(#[derive(::core::clone::Clone)]));
        let visibility = header.has_open_parameters().then_some(&header.visibility);
        let state =
            (self.declared.state.iter()).map(|StateField { name, ty, .. }| quote!(#name: #ty));
        let domains = (self.plan.domains.kinds.iter().enumerate()).map(|(kind, &(encoding, _))| {
            let (field, ty) = (names::domains(kind), self.plan.domains.ty(encoding));
            quote!(#field: #runtime::__private::Vec<#runtime::__private::Shared<#ty>>)
        });
        quote! {
            #derive
            #[doc(hidden)]
            #[allow(clippy::type_complexity, private_interfaces, missing_debug_implementations)]
            #visibility struct #name #generics #bounds {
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
            header.parameters.iter().map(|parameter| &parameter.name),
        );
        let (fields, domains) = self.fresh_domains();
        let state = (self.declared.state.iter())
            .map(|StateField { name, initial, .. }| quote!(#name: #initial));
        quote!(#name { #(#parameters,)* #(#state,)* #(#fields: #domains,)* __marker: ::core::marker::PhantomData })
    }

    /// The statement that lets a version's code read the parameters and the state, if there are
    /// any.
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
        let records = self.record_methods();
        let type_checks = &self.declared.remarks.type_checks;
        let (fields, domains) = self.fresh_domains();
        quote! {
            #header {
                #(#stateful)*
                #merge
                #compare
                #literal
                #records

                fn __renew(&mut self) {
                    #checks
                    #type_checks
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
        let (mut merges, mut cells) = (Vec::new(), Vec::new());
        for id in program.relation_ids() {
            let Kind::Merged(merge) = program[id].kind else {
                continue;
            };
            let encoding = self
                .plan
                .domains
                .encoding(id, program[id].columns.len() - 1);
            let (number, domain) = (names::relation(id), self.domain_in(&quote!(self), encoding));
            // The column's own spelling, as that is where an order or a join is asked for.
            let span = program[id].columns[program[id].columns.len() - 1].ty.span();
            let (rt, left) = (
                names::located("__rt", span),
                names::located("__least", span),
            );
            let ordered = quote_spanned!(span=> #rt::ordered(#left));
            let order = quote!({ let #left = &*#domain.peek(__left); #ordered; __rt::Probe(#left).compare(&*#domain.peek(__right)) });
            let lattice = self.lattice(&domain, encoding);
            merges.push(match merge {
                Merge::Min => quote!(#number => if #order.is_le() { __left } else { __right }),
                Merge::Max => quote!(#number => if #order.is_ge() { __left } else { __right }),
                Merge::Lattice => {
                    quote!(#number => #lattice.joined([__left, __right], __most_values)?)
                }
            });
            cells.extend(
                (self.plan.domains.grows_in_place(id)).then(|| quote!(#number => #lattice.cells())),
            );
        }
        quote! {
            fn __merge(
                &self,
                __relation: __Relation,
                [__left, __right]: [__rt::Word; 2],
                __most_values: ::core::primitive::usize,
            ) -> __rt::Merged {
                __rt::Ok(match __relation { #(#merges,)* _ => __left })
            }

            fn __cells(&self, __relation: __Relation) -> __rt::MaybeCells<'_> {
                match __relation { #(#cells,)* _ => __rt::None }
            }
        }
    }

    /// An expression for a lattice's operations on its domain. Errors go to the type.
    pub(super) fn lattice(&self, domain: &TokenStream, encoding: Encoding) -> TokenStream {
        let ty = self.plan.domains.ty(encoding);
        quote!(__rt::lattice::<#ty>(&#domain))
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
                cells: <#context>::__cells,
                compare: <#context>::__compare,
                split: <#context>::__split,
                assemble: <#context>::__assemble,
            };
            let __rules_ref = #rules;
        }
    }
}

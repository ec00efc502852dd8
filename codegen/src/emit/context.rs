//! The hidden struct on which rules run: the parameters and the domains, and what the engine asks
//! of them.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use terrine_common::sorted::SortedSet;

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

    fn fresh_domains(&self) -> (Vec<Ident>, Vec<TokenStream>) {
        (0..self.plan.domains.kinds.len())
            .map(|kind| (names::domains(kind), self.new_domains(kind)))
            .unzip()
    }

    /// `stateful` has the names and the definitions of the methods that give rules' closures.
    pub(super) fn context_methods(&self, stateful: &[(Ident, TokenStream)]) -> TokenStream {
        let name = names::companion(&self.declared.header, "Context");
        let inherent = self.impl_header(&quote!(), &name);
        let typed = self.impl_header(&quote!(__rt::TypedOperations for), &name);
        let operations = [
            self.literal_method(),
            self.merge(),
            self.compare_method(),
            self.record_methods(),
        ];
        let (checks, type_checks) = (self.sharing_checks(), &self.declared.remarks.type_checks);
        let ((fields, domains), closures) =
            (self.fresh_domains(), stateful.iter().map(|own| &own.1));
        quote! {
            #inherent {
                #(#closures)*

                /// Forgets all values that have been given words.
                fn __renew(&mut self) {
                    #checks
                    #type_checks
                    #(self.#fields = #domains;)*
                }
            }

            #typed { #(#operations)* }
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
        if literals.is_empty() {
            return TokenStream::new();
        }
        let kinds = SortedSet::from_iter(literals.iter().map(|(place, _)| place.ty));
        let arms = kinds.into_iter().map(|kind| {
            let (number, field) = (names::number(kind), names::domains(kind));
            quote!(#number => __rt::literal(&self.#field, __literal, __most_values))
        });
        quote! {
            fn literal(&self, __literal: &__rt::plan::Literal, __most_values: ::core::primitive::usize) -> __rt::Merged {
                match __literal.domain.ty { #(#arms,)* _ => __rt::Ok(0) }
            }
        }
    }

    /// The method by which the engine sorts ordered indexes.
    fn compare_method(&self) -> TokenStream {
        let indexes = self.plan.indexes.ordered.iter();
        let orders = indexes.flat_map(|index| [index.first].into_iter().chain(index.second));
        let mut kinds = Vec::new();
        for order in orders {
            let kind = (self.plan.domains.place(order.encoding).ty, order.is_float);
            kinds.extend((!kinds.contains(&kind)).then_some(kind));
        }
        if kinds.is_empty() {
            return TokenStream::new();
        }
        let arms = kinds.into_iter().map(|(ty, is_float)| {
            let (number, field) = (
                names::number(ty),
                names::domains(ty),
            );
            let compared = if is_float {
                quote!(__rt::souffle::ieee::order(
                    __domain.value(__left),
                    __domain.value(__right)
                ))
            } else {
                // A type with no order is reported at its comparison.
                quote!(__rt::Some(
                    __rt::Probe(&*__domain.peek(__left)).compare(&*__domain.peek(__right))
                ))
            };
            quote!((#number, #is_float) => { let __domain = &self.#field[__order.domain.position]; #compared })
        });
        quote! {
            fn compare(&self, __order: &__rt::plan::ValueOrder, __left: __rt::Word, __right: __rt::Word) -> __rt::Compared {
                match (__order.domain.ty, __order.is_float) { #(#arms)* _ => __rt::None }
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
        if merges.is_empty() {
            return TokenStream::new();
        }
        quote! {
            fn merge(
                &self,
                __relation: __Relation,
                [__left, __right]: [__rt::Word; 2],
                __most_values: ::core::primitive::usize,
            ) -> __rt::Merged {
                __rt::Ok(match __relation { #(#merges,)* _ => __left })
            }

            fn cells(&self, __relation: __Relation) -> __rt::MaybeCells<'_> {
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
    pub(super) fn bind_rules(&self, stateful: &[(Ident, TokenStream)]) -> TokenStream {
        let (header, closure) = (&self.declared.header, self.closure_type());
        let closures = stateful.iter().map(|(method, _)| method);
        let directory = self.directory();
        let rules = if header.sequential {
            quote!(__rt::RulesRef::Local(&__rules))
        } else {
            quote!(__rules.rules())
        };
        quote! {
            let __rules = __rt::Compiled::<_, #closure> {
                context: __context,
                stateful: &[#(__context.#closures()),*],
                functions: <#directory>::__functions(__context),
            };
            let __rules_ref = #rules;
        }
    }
}

//! `explain()` and `why_not()`, and the values that they return, with a method for each relation.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use terrine_common::sorted::SortedSet;

use super::emitter::{Emitter, row_type};
use super::names;
use crate::program::{Namer, RelationId};

impl Emitter<'_, '_> {
    /// The structs that stand beside the user's, and the items for the hidden block.
    pub(super) fn proofs(&self) -> (TokenStream, TokenStream) {
        let header = &self.declared.header;
        if !header.explain {
            return Default::default();
        }
        let inherent = self.impl_header(&quote!(), &header.name);
        if header.for_command {
            let inspect = self.inspect();
            return (quote!(), quote!(#inherent { #inspect }));
        }
        let (runtime, visibility, name) = (&header.runtime, &header.visibility, &header.name);
        let [proofs, misses] = ["Proofs", "Misses"].map(|own| names::companion(header, own));
        let declarations = quote! {
            /// Gives proofs, through a method for each relation.
            #[doc(hidden)]
            #[derive(::core::fmt::Debug)]
            #visibility struct #proofs<'a, P>(&'a P);
            /// Tells why rows are missing, through a method for each relation.
            #[doc(hidden)]
            #[derive(::core::fmt::Debug)]
            #visibility struct #misses<'a, P>(&'a P, #runtime::__private::Reach);
        };
        let mut borrowing = self.bounded.clone();
        borrowing.params.insert(0, syn::parse_quote!('__program));
        let ((parameters, _, bounds), arguments) = (
            borrowing.split_for_impl(),
            header.generics.split_for_impl().1,
        );
        let (provers, searchers): (Vec<_>, Vec<_>) = (self.explained().into_iter())
            .map(|(id, method)| self.methods(id, &method))
            .unzip();
        let (why_not, show) = (self.why_not(&misses), self.show());
        let items = quote! {
            #inherent {
                /// Proofs for the rows that follow from the current inputs.
                #[must_use]
                pub fn explain(&self) -> #proofs<'_, Self> {
                    #proofs(self)
                }

                #why_not

                fn __inspect<__T>(&self, __work: impl ::core::ops::FnOnce(__rt::Inspector<'_>) -> __T) -> __T {
                    self.__call(&(), |__call| __work(__rt::Inspector::new(&self.__engine, __call, &|__domain, __word| #show)))
                }
            }

            #[allow(private_interfaces)]
            impl #parameters #proofs<'__program, #name #arguments> #bounds {
                #(#provers)*
            }

            #[allow(private_interfaces)]
            impl #parameters #misses<'__program, #name #arguments> #bounds {
                #(#searchers)*
            }
        };
        (declarations, items)
    }

    /// The user's relations that a run computes, each with the name of its methods.
    fn explained(&self) -> Vec<(RelationId, Ident)> {
        let mut namer = Namer::default();
        self.fields()
            .for_each(|(_, _, field)| namer.reserve(&field.name));
        let is_explained = |id: &RelationId| {
            let relation = &self.declared[*id];
            relation.field.is_some()
                || (!relation.auxiliary && self.plan.program.explained.contains_key(id))
        };
        let name = |id| match &self.declared[id].field {
            Some(field) => (id, field.name.clone()),
            None => (id, namer.ident(&self.declared[id].name, Span::call_site())),
        };
        self.declared
            .relation_ids()
            .filter(is_explained)
            .map(name)
            .collect()
    }

    fn methods(&self, id: RelationId, method: &Ident) -> (TokenStream, TokenStream) {
        let (relation, runtime) = (&self.declared[id], &self.declared.header.runtime);
        let (row, number) = (row_type(relation), names::relation(id));
        let domains = self.row_domains(&quote!(self.0.__context), id);
        let encode = quote!(&|__most, __words| __rt::Row::encode(row, &#domains, __most, __words));
        let proves = format!(
            " A proof of least height for a row of `{}`, if it holds.",
            relation.name
        );
        let searches = format!(" Why `{}` lacks the row; none if it has it.", relation.name);
        let prover = quote! {
            #[doc = #proves]
            #[must_use]
            pub fn #method(&self, row: &#row) -> ::core::option::Option<#runtime::Proof> {
                self.0.__inspect(|__inspector| __inspector.prove(#number, #encode))
            }
        };
        let searcher = quote! {
            #[doc = #searches]
            ///
            /// # Errors
            /// If a run on the current inputs fails.
            pub fn #method(&self, row: &#row) -> ::core::result::Result<::core::option::Option<#runtime::WhyNot>, #runtime::Error> {
                self.0.__inspect(|__inspector| __inspector.why_not(#number, #encode, self.1))
            }
        };
        (prover, searcher)
    }

    /// A query keeps its name, so the method of that name is then left out.
    fn why_not(&self, misses: &Ident) -> TokenStream {
        let is_free = |name: &str| self.declared.queries.iter().all(|query| query.name != name);
        let plain = is_free("why_not").then(|| {
            quote! {
                /// Why rows do not follow from the current inputs, to a depth of 16 and within 5
                /// seconds.
                #[must_use]
                pub fn why_not(&self) -> #misses<'_, Self> {
                    #misses(self, __rt::Reach::DEFAULT)
                }
            }
        });
        let within = is_free("why_not_within").then(|| quote! {
            /// Why rows do not follow from the current inputs, to this depth and within this time.
            #[must_use]
            pub fn why_not_within(&self, depth: ::core::primitive::usize, time: ::core::time::Duration) -> #misses<'_, Self> {
                #misses(self, __rt::Reach { depth, time })
            }
        });
        quote!(#plain #within)
    }

    /// An expression that matches the place in `__domain`, and is `arm` of that domain.
    fn for_domain(&self, arm: impl Fn(TokenStream) -> TokenStream) -> TokenStream {
        let (program, domains) = (self.plan.program, &self.plan.domains);
        let columns = program.relation_ids().flat_map(|id| {
            (0..program[id].columns.len()).map(move |column| domains.encoding(id, column))
        });
        let variables = (self.plan.clauses.iter())
            .flat_map(|clause| clause.encodings.iter().flatten().copied());
        let kinds = SortedSet::from_iter(columns.chain(variables).map(|own| domains.place(own).ty));
        let arms = kinds.into_iter().map(|kind| {
            let (number, field) = (names::number(kind), names::domains(kind));
            let arm = arm(quote!(__rt::borrow(&self.__context.#field, __domain.position)));
            quote!(#number => #arm)
        });
        quote!(match __domain.ty { #(#arms,)* _ => ::core::unreachable!() })
    }

    fn show(&self) -> TokenStream {
        self.for_domain(|domain| quote!(__rt::shown(__rt::Probe(&*#domain.peek(__word)).debug())))
    }

    /// For the command, whose questions are text.
    fn inspect(&self) -> TokenStream {
        let domain = self.for_domain(|domain| domain);
        quote! {
            pub fn __inspect(&self, __work: &mut dyn ::core::ops::FnMut(__rt::TextInspector<'_>)) {
                self.__call(&(), |__call| __work(__rt::TextInspector::new(&self.__engine, __call, &|__domain| #domain)))
            }
        }
    }
}

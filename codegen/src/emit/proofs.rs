//! `explain()`, and the value that it returns, with a method for each input and output.

use proc_macro2::TokenStream;
use quote::quote;

use super::emitter::{Emitter, row_type};
use super::names;

impl Emitter<'_, '_> {
    /// The struct that stands beside the user's, and the items for the hidden block.
    pub(super) fn proofs(&self) -> (TokenStream, TokenStream) {
        let header = &self.declared.header;
        if !header.explain {
            return Default::default();
        }
        let (runtime, visibility, name) = (&header.runtime, &header.visibility, &header.name);
        let (explainer, arguments) = (
            names::companion(header, "Proofs"),
            header.generics.split_for_impl().1,
        );
        let mut borrowing = self.bounded.clone();
        borrowing.params.insert(0, syn::parse_quote!('__program));
        let (parameters, _, bounds) = borrowing.split_for_impl();
        let methods = self.fields().map(|(id, relation, field)| {
            let (method, row, number) = (&field.name, row_type(relation), names::relation(id));
            let domains = self.row_domains(&quote!(self.0.__context), id);
            let doc = format!(" A proof of least height for a row of `{}`, if it holds.", relation.name);
            quote! {
                #[doc = #doc]
                #[must_use]
                pub fn #method(&self, row: &#row) -> ::core::option::Option<#runtime::Proof> {
                    self.0.__prove(#number, &|__words| __rt::Row::encode(row, &#domains, 0, __words))
                }
            }
        });
        let (inherent, describe) = (self.impl_header(&quote!(), name), self.describe());
        let declaration = quote! {
            /// Gives proofs, through a method for each input and output.
            #[doc(hidden)]
            #[derive(::core::fmt::Debug)]
            #visibility struct #explainer<'a, P>(&'a P);
        };
        let items = quote! {
            #inherent {
                /// Proofs for the rows that follow from the current inputs.
                #[must_use]
                pub fn explain(&self) -> #explainer<'_, Self> {
                    #explainer(self)
                }

                fn __prove(&self, __relation: __Relation, __row: __rt::Encode<'_>) -> ::core::option::Option<#runtime::Proof> {
                    self.__call(&(), |__call| self.__engine.prove(__call, __relation, __row, &|__r, __w| self.__describe(__r, __w)))
                }

                #describe
            }

            impl #parameters #explainer<'__program, #name #arguments> #bounds {
                #(#methods)*
            }
        };
        (declaration, items)
    }

    fn describe(&self) -> TokenStream {
        let program = self.plan.program;
        let arms = program.relation_ids().map(|id| {
            let columns = (0..program[id].columns.len()).map(|column| {
                let domain = self.domain_in(
                    &quote!(self.__context),
                    self.plan.domains.encoding(id, column),
                );
                let column = names::number(column);
                quote!(__rt::Probe(&*#domain.peek(__row[#column])).debug())
            });
            let number = names::relation(id);
            (!program[id].auxiliary).then(|| quote!(#number => __rt::columns(&[#(#columns),*]),))
        });
        quote! {
            fn __describe(&self, __relation: __Relation, __row: &[__rt::Word]) -> __rt::String {
                match __relation { #(#arms)* _ => __rt::String::new() }
            }
        }
    }
}

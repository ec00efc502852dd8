//! The facts of one relation that have code, as arrays that a loop adds.

use proc_macro2::TokenStream;
use quote::quote;

use super::emitter::Emitter;
use super::expression::converted;
use super::names;
use crate::plan::Indexes;
use crate::program::{CodeKind, Fact, RelationId};

/// Rows in one array. Each array has a stack frame of its own.
const BATCH: usize = 128;

impl Emitter<'_, '_> {
    pub(super) fn facts(&self, relation: RelationId, facts: &[&Fact]) -> TokenStream {
        let parameters = self.bind_parameters();
        let batches = (facts.chunks(BATCH)).map(|batch| self.fact_batch(relation, batch));
        quote!(#parameters #(#batches)* __rt::Ok(()))
    }

    fn fact_batch(&self, relation: RelationId, facts: &[&Fact]) -> TokenStream {
        let arity = self.plan.program[relation].columns.len();
        // A column of literals is converted in the loop, which leaves the array constant.
        let is_literal = |column: usize| {
            facts
                .iter()
                .all(|fact| fact.values[column].kind == CodeKind::Convertible)
        };
        let literal: Vec<bool> = (0..arity).map(is_literal).collect();
        let rows = facts.iter().map(|fact| {
            let values = fact.values.iter().zip(&literal);
            let values = values.map(|(code, &literal)| {
                // A fact has no variables to name.
                let tokens = self.code(code, &|var| names::column(var.0));
                if literal {
                    tokens
                } else {
                    converted(code, tokens)
                }
            });
            quote!((#(#values,)*))
        });
        let encoding = |column| self.plan.domains.encoding(relation, column);
        let types = (0..arity).map(|column| {
            let ty = self.plan.domains.ty(encoding(column));
            if literal[column] {
                quote!(_)
            } else {
                quote!(#ty)
            }
        });
        let word = |column: usize| {
            let (name, domain) = (
                names::column(column),
                self.domain_in(&quote!(__context), encoding(column)),
            );
            if literal[column] {
                let (ty, span) = (
                    self.plan.domains.ty(encoding(column)),
                    facts[0].values[column].span,
                );
                let name = names::located(&name.to_string(), span);
                quote!(#domain.word(&::core::convert::Into::<#ty>::into(#name), __output.most_values())?)
            } else {
                quote!(#domain.word(&#name, __output.most_values())?)
            }
        };
        let layout = &self.plan.indexes[Indexes::primary(relation)];
        let (key, columns) = (
            layout.key.iter().map(|&column| word(column)),
            (0..arity).map(names::column),
        );
        let member = if arity == 0 {
            quote!(0)
        } else {
            word(layout.member)
        };
        let count = names::number(facts.len());
        quote! {
            __rt::apart(|| {
                let __rows: [(#(#types,)*); #count] = [#(#rows),*];
                for (#(#columns,)*) in __rows {
                    __output.add(&[#(#key),*], #member);
                }
                __rt::Ok(())
            })?;
        }
    }
}

//! Loops over ordered indexes, and what a comparison tells one.

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::emitter::Emitter;
use super::names;
use super::slots::{Slot, Slots};
use crate::plan::{RangeId, RangeSource, ValueOrder};
use crate::program::Var;

/// Statements that put a cursor in the range's variable.
pub(super) fn open(range: RangeId, sources: &[RangeSource], slots: &Slots) -> TokenStream {
    let keys = Vec::from_iter((0..sources.len()).map(|source| names::range_key(range, source)));
    let words = sources.iter().map(|source| {
        let (key, width) = (
            source.key.iter().copied().map(names::variable),
            names::number(source.key.len()),
        );
        quote!([__rt::Word; #width] = [#(#key),*])
    });
    let cursors = sources.iter().zip(&keys).map(|(source, key)| {
        let table = slots.name(Slot::Ordered(source.index, source.settled));
        quote!(#table.entries(&#key))
    });
    let (name, smallest) = (
        names::range(range),
        cursors.reduce(|one, other| quote!(#one.or_smaller(#other))),
    );
    quote!(#(let #keys: #words;)* let mut #name = #smallest;)
}

/// A closure that tells whether `test` holds with another word in place of the range's variable.
/// `test` reads that through the reference `side`.
pub(super) fn probe(side: &Ident, domain: &TokenStream, test: &TokenStream) -> TokenStream {
    quote!(&|__word| { let #side = &*#domain.peek(__word); #test })
}

/// A closure that tells whether a word's value is at least `__gap` away from that of `var`.
pub(super) fn is_past_gap(var: Var, domain: &TokenStream) -> TokenStream {
    let var = names::variable(var);
    quote!(&|__word| __rt::Integer::distance(#domain.value(#var), #domain.value(__word)) >= __gap)
}

impl Emitter<'_, '_> {
    /// The number by which the engine asks for a way to compare words.
    pub(super) fn comparison(&self, order: ValueOrder) -> usize {
        2 * self.plan.domains.place(order.encoding).kind + usize::from(order.is_float)
    }

    /// The method by which the engine sorts ordered indexes.
    pub(super) fn compare_method(&self) -> TokenStream {
        let indexes = self.plan.indexes.ordered.iter();
        let orders = indexes.flat_map(|index| [index.first].into_iter().chain(index.second));
        let orders = BTreeMap::from_iter(orders.map(|order| (self.comparison(order), order)));
        let arms = orders.into_iter().map(|(number, order)| {
            let (number, field) = (
                names::number(number),
                names::domains(self.plan.domains.place(order.encoding).kind),
            );
            let compared = if order.is_float {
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
            quote!(#number => { let __domain = &self.#field[__order.domain]; #compared })
        });
        quote! {
            fn __compare(&self, __order: &__rt::plan::ValueOrder, __left: __rt::Word, __right: __rt::Word) -> __rt::Compared {
                match __order.comparison { #(#arms)* _ => __rt::None }
            }
        }
    }
}

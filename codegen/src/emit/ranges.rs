//! Loops over ordered indexes, and what a comparison tells one.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::emitter::Emitter;
use super::names::{self, PlanId};
use crate::plan::{Encoding, OrderedIndex, RangeId, RangeSource, ValueOrder};
use crate::program::Var;

/// Statements that put a cursor in the range's variable.
pub(super) fn open(range: RangeId, sources: &[RangeSource]) -> TokenStream {
    let keys = Vec::from_iter((0..sources.len()).map(|source| names::range_key(range, source)));
    let words = sources.iter().map(|source| {
        let (key, width) = (
            source.key.iter().copied().map(names::variable),
            names::number(source.key.len()),
        );
        quote!([__rt::Word; #width] = [#(#key),*])
    });
    let cursors = sources.iter().zip(&keys).map(|(source, key)| {
        let table = names::ordered(source.index, source.settled);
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
    /// The distinct ways to compare words, in the order of their numbers.
    fn comparisons(&self) -> Vec<(Encoding, bool)> {
        let indexes = self.plan.indexes.ordered.iter();
        let orders = indexes.flat_map(|index| [index.first].into_iter().chain(index.second));
        let distinct = std::collections::BTreeSet::from_iter(
            orders.map(|order| (order.encoding, order.is_float)),
        );
        distinct.into_iter().collect()
    }

    /// The method by which the engine sorts ordered indexes.
    pub(super) fn compare_method(&self) -> TokenStream {
        let arms = self.comparisons().into_iter().enumerate().map(|(number, (encoding, is_float))| {
            let (number, domain) = (names::number(number), self.domain_in(&quote!(self), encoding));
            if is_float {
                quote!(#number => __rt::souffle::float::order(#domain.value(__left), #domain.value(__right)))
            } else {
                quote!(#number => __rt::Some(::core::cmp::Ord::cmp(&*#domain.peek(__left), &*#domain.peek(__right))))
            }
        });
        quote! {
            fn __compare(&self, __comparison: ::core::primitive::usize, __left: __rt::Word, __right: __rt::Word) -> __rt::Compared {
                match __comparison { #(#arms,)* _ => __rt::None }
            }
        }
    }

    /// The plan's entries for its ordered indexes.
    pub(super) fn ordered_entries(&self) -> Vec<TokenStream> {
        let comparisons = self.comparisons();
        let order = |ValueOrder {
                         encoding,
                         is_float,
                         reversed,
                     }| {
            let number =
                names::number(comparisons.partition_point(|&other| other < (encoding, is_float)));
            quote!(__plan::ValueOrder { comparison: #number, reversed: #reversed })
        };
        let entry = |index: &OrderedIndex| {
            let columns = index
                .key
                .iter()
                .chain(&index.entry)
                .copied()
                .map(names::number);
            let (relation, key_width, first) = (
                index.relation.tokens(),
                names::number(index.key.len()),
                order(index.first),
            );
            let second = (index.second.map(order))
                .map_or(quote!(__rt::None), |order| quote!(__rt::Some(#order)));
            quote!(__plan::OrderedIndex { relation: #relation, columns: &[#(#columns),*], key_width: #key_width, first: #first, second: #second })
        };
        self.plan.indexes.ordered.iter().map(entry).collect()
    }
}

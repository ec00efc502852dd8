//! Loops over ordered indexes, and what a comparison tells one.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::slots::Slot;
use super::writer::Writer;
use crate::emit::names;
use crate::plan::{RangeId, RangeSource};

impl Writer<'_, '_> {
    /// Statements that put a cursor in the range's variable.
    pub fn open_range(&self, range: RangeId, sources: &[RangeSource]) -> TokenStream {
        let keys = Vec::from_iter((0..sources.len()).map(|source| names::range_key(range, source)));
        let words = sources.iter().map(|source| {
            let (key, width) = (
                self.locals.words(&source.key),
                names::number(source.key.len()),
            );
            quote!([__rt::Word; #width] = #key)
        });
        let cursors = sources.iter().zip(&keys).map(|(source, key)| {
            let table = self.slot(Slot::Ordered(source.index, source.settled));
            quote!(#table.entries(&#key))
        });
        let (name, smallest) = (
            names::range(range),
            cursors.reduce(|one, other| quote!(#one.or_smaller(#other))),
        );
        quote!(#(let #keys: #words;)* let mut #name = #smallest;)
    }
}

/// A closure that tells whether `test` holds with another word in place of the range's variable.
/// `test` reads that through the reference `side`.
pub(super) fn probe(side: &Ident, domain: &TokenStream, test: &TokenStream) -> TokenStream {
    quote!(&|__word| { let #side = &*#domain.peek(__word); #test })
}

/// A closure that tells whether a word's value is at least `__gap` away from that of `var`.
pub(super) fn is_past_gap(var: &Ident, domain: &TokenStream) -> TokenStream {
    quote!(&|__word| __rt::Integer::distance(#domain.value(#var), #domain.value(__word)) >= __gap)
}

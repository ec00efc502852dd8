//! How the entries of an ordered table are laid out and compared.

use std::cmp::Ordering;

use crate::storage::word::Word;

/// Compares the values of two words. Returns `None` if either value is unordered, as a NaN is.
pub(crate) type CompareFn<'a> = &'a dyn Fn(Word, Word) -> Option<Ordering>;

#[derive(Clone, Copy)]
pub(crate) struct EntryOrder<'a> {
    pub key_width: usize,
    /// The number of words in an entry, at least one.
    pub width: usize,
    /// The order of the entries' first words.
    pub first: CompareFn<'a>,
    /// The order of the entries' second words, if those are searched too. A search looks for values
    /// that are great in this order.
    pub second: Option<CompareFn<'a>>,
}

impl EntryOrder<'_> {
    /// The number of words in a row: a key followed by an entry.
    pub(super) fn stride(&self) -> usize {
        self.key_width + self.width
    }

    /// Whether the entry belongs in the table. An entry with an unordered value in a compared word
    /// satisfies no comparison, and is left out.
    pub(super) fn admits(&self, entry: &[Word]) -> bool {
        (self.first)(entry[0], entry[0]).is_some()
            && (self.second).is_none_or(|second| second(entry[1], entry[1]).is_some())
    }

    /// A total order of admitted entries: by the value of the first word, and then by the raw
    /// words.
    #[inline]
    pub(super) fn compare(&self, left: &[Word], right: &[Word]) -> Ordering {
        let by_value = (left[0] != right[0]).then(|| (self.first)(left[0], right[0]));
        (by_value.flatten().unwrap_or(Ordering::Equal)).then_with(|| left.cmp(right))
    }
}

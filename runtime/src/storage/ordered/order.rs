//! How the entries of an ordered table are laid out and compared.

use std::cmp::Ordering;

use crate::storage::word::Word;

/// The order of two words' values. None if one of them has no place in it, as a NaN has not.
pub(crate) type CompareFn<'a> = &'a dyn Fn(Word, Word) -> Option<Ordering>;

#[derive(Clone, Copy)]
pub(crate) struct EntryOrder<'a> {
    pub key_width: usize,
    /// The words of an entry, at least one.
    pub width: usize,
    pub first: CompareFn<'a>,
    /// If searches on the second word are wanted: they look for values that are great in this
    /// order.
    pub second: Option<CompareFn<'a>>,
}

impl EntryOrder<'_> {
    /// The words of a key and an entry.
    pub(super) fn stride(&self) -> usize {
        self.key_width + self.width
    }

    /// An entry whose compared words have no order satisfies no comparison, and is left out.
    pub(super) fn admits(&self, entry: &[Word]) -> bool {
        (self.first)(entry[0], entry[0]).is_some()
            && (self.second).is_none_or(|second| second(entry[1], entry[1]).is_some())
    }

    /// A total order of admitted entries.
    #[inline]
    pub(super) fn compare(&self, left: &[Word], right: &[Word]) -> Ordering {
        let by_value = (left[0] != right[0]).then(|| (self.first)(left[0], right[0]));
        (by_value.flatten().unwrap_or(Ordering::Equal)).then_with(|| left.cmp(right))
    }
}

//! The order of values, which ordered indexes are sorted by.

use std::cmp::Ordering;

use crate::engine::plan::{OrderedIndex, ValueOrder};
use crate::storage::{EntryOrder, Word};

/// The part of a compiled program that can compare its values.
pub trait CompareValues {
    /// Compares two words by the comparison of this number. None if one has no place in its order.
    fn compare(&self, comparison: usize, left: Word, right: Word) -> Option<Ordering>;
}

/// Calls `work` with the order of the index's entries.
pub(super) fn with_order<T>(
    index: &OrderedIndex,
    rules: &dyn CompareValues,
    work: impl FnOnce(&EntryOrder<'_>) -> T,
) -> T {
    let compare = |ValueOrder {
                       comparison,
                       reversed,
                   }| {
        move |left, right| {
            let (left, right) = if reversed {
                (right, left)
            } else {
                (left, right)
            };
            rules.compare(comparison, left, right)
        }
    };
    let (first, second) = (compare(index.first), index.second.map(compare));
    work(&EntryOrder {
        key_width: index.key_width,
        width: index.columns.len() - index.key_width,
        first: &first,
        second: second.as_ref().map(|second| second as _),
    })
}

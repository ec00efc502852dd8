//! The order of values, which ordered indexes are sorted by.

use std::cmp::Ordering;

use terrine_plan::{OrderedIndex, ValueOrder};

use crate::storage::{EntryOrder, Word};

/// The part of a compiled program that can compare its values.
pub trait CompareValues {
    /// Compares the values of two words, in ascending order. `None` if either value has no place in
    /// that order.
    fn compare(&self, order: &ValueOrder, left: Word, right: Word) -> Option<Ordering>;
}

/// Calls `work` with the order of the index's entries.
pub(super) fn with_order<T>(
    index: &OrderedIndex,
    rules: &dyn CompareValues,
    work: impl FnOnce(&EntryOrder<'_>) -> T,
) -> T {
    let compare = |order: ValueOrder| {
        move |left, right| match order.reversed {
            true => rules.compare(&order, right, left),
            false => rules.compare(&order, left, right),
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

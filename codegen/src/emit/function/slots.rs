//! What a function takes from the plan: indexes, literals and domains.
//!
//! The function names each of them by its position in a list of *slots*, and the plan fills that
//! list. So the function's code has no id of the plan in it. It stays the same when other rules are
//! edited, and two rules that differ only in their relations share one function.

use std::cell::RefCell;

use crate::plan::{DomainPlace, IndexRead, OrderedId};
use crate::program::RelationId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    Table(IndexRead),
    /// With whether a negation or an aggregate reads the index.
    Ordered(OrderedId, bool),
    Rows(RelationId),
    Literal(usize),
    Domain(DomainPlace),
    /// One of the plan's record types.
    Records(usize),
}

#[derive(Default)]
pub(super) struct Slots(RefCell<Vec<Slot>>);

impl Slots {
    pub fn all(&self) -> Vec<Slot> {
        self.0.borrow().clone()
    }

    /// Adds the slot if it is new.
    pub fn position(&self, slot: Slot) -> usize {
        let all = &mut *self.0.borrow_mut();
        all.iter()
            .position(|&known| known == slot)
            .unwrap_or_else(|| {
                all.push(slot);
                all.len() - 1
            })
    }

    /// The list as the plan holds it.
    pub fn numbers(&self) -> Vec<usize> {
        let number = |slot: &Slot| match *slot {
            Slot::Table(table) => table.index.0,
            Slot::Ordered(index, _) => index.0,
            Slot::Rows(relation) => relation.0,
            Slot::Literal(number) | Slot::Records(number) => number,
            Slot::Domain(place) => place.position,
        };
        self.0.borrow().iter().map(number).collect()
    }
}

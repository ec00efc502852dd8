//! The compiled rules and the inputs, as the engine sees them.

use std::sync::Arc;

use super::Sink;
use super::store::Stored;
use crate::Error;
use crate::storage::{Groups, Table, Word};

/// The compiled part of a program.
pub trait Rules {
    /// Runs a version on some groups of its driver.
    fn fire(
        &self,
        version: usize,
        driver: Groups<'_>,
        views: Views<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<(), Error>;

    /// Joins two values of a relation's merged column.
    fn merge(&self, relation: usize, left: Word, right: Word) -> Word;
}

/// Rules, and whether other threads may run them.
#[derive(Clone, Copy)]
pub enum Kernel<'a> {
    /// They may.
    Shared(&'a (dyn Rules + Sync)),
    /// The program is `#[sequential]`.
    Local(&'a dyn Rules),
}

impl<'a> Kernel<'a> {
    pub(crate) fn rules(self) -> &'a dyn Rules {
        match self {
            Self::Shared(rules) => rules,
            Self::Local(rules) => rules,
        }
    }
}

/// The tables that a version reads, by their numbers in the plan.
#[derive(Clone, Copy)]
pub struct Views<'a> {
    pub(crate) live: &'a [Option<Arc<Table>>],
    /// The same, except while heights are measured: then these are the finished relations.
    pub(crate) settled: &'a [Option<Arc<Table>>],
    pub(crate) relations: &'a [Stored],
}

impl<'a> Views<'a> {
    /// A view for a positive atom.
    #[inline(never)]
    #[must_use]
    pub fn live(self, view: usize) -> &'a Table {
        built(self.live, view)
    }

    /// The rows of a given relation, by their numbers.
    #[inline]
    #[must_use]
    pub fn rows<const N: usize>(self, relation: usize) -> &'a [[Word; N]] {
        self.relations[relation].words.as_chunks().0
    }

    /// A view for a negation or an aggregate.
    #[inline(never)]
    #[must_use]
    pub fn settled(self, view: usize) -> &'a Table {
        built(self.settled, view)
    }
}

#[inline]
fn built(tables: &[Option<Arc<Table>>], view: usize) -> &Table {
    static EMPTY: Table = Table::EMPTY;
    tables[view].as_deref().unwrap_or(&EMPTY)
}

/// Tells whether an input is the same as before, has only grown, or neither.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Stamp {
    /// Two stamps of one epoch agree on the rows that both have.
    pub(crate) epoch: u64,
    pub(crate) rows: usize,
}

impl Stamp {
    pub(crate) fn extends(self, earlier: Self) -> bool {
        earlier.rows == 0 || (self.epoch == earlier.epoch && self.rows >= earlier.rows)
    }
}

/// An input with the domains that encode it.
pub trait Feed {
    /// Its present state.
    fn stamp(&self) -> Stamp;
    /// Appends the words of these rows.
    fn encode(&self, rows: std::ops::Range<usize>, out: &mut Vec<Word>);
}

/// The arguments of a call that is no query.
impl Feed for () {
    fn stamp(&self) -> Stamp {
        Stamp::default()
    }

    fn encode(&self, _: std::ops::Range<usize>, _: &mut Vec<Word>) {}
}

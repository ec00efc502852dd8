//! The interface between the engine and generated code.

use super::merge::MergeValues;
use super::ordering::CompareValues;
use super::output::RuleOutput;
use crate::engine::database::Database;
use crate::engine::ids::{IndexId, OrderedId, RelationId, VersionId};
use crate::error::Error;
use crate::storage::{Groups, OrderedTable, Table, Word};

/// The compiled part of a program.
pub trait CompiledRules: MergeValues + CompareValues {
    /// Runs a version on some groups of its driver.
    fn fire(
        &self,
        version: VersionId,
        driver: Groups<'_>,
        indexes: Indexes<'_>,
        output: &mut RuleOutput<'_>,
    ) -> Result<(), Error>;
}

/// Compiled rules, and whether other threads may run them.
#[derive(Clone, Copy)]
pub enum RulesRef<'a> {
    /// They may.
    Shared(&'a (dyn CompiledRules + Sync)),
    /// The program is `#[sequential]`.
    Local(&'a dyn CompiledRules),
}

impl<'a> RulesRef<'a> {
    #[inline]
    pub(crate) fn get(self) -> &'a dyn CompiledRules {
        match self {
            Self::Shared(rules) => rules,
            Self::Local(rules) => rules,
        }
    }
}

/// The tables that a version reads. Those that its plan lists are built.
#[derive(Clone, Copy)]
pub struct Indexes<'a> {
    pub(super) live: &'a Database,
    /// The same, except while heights are measured: then this has the finished relations.
    pub(super) settled: &'a Database,
}

impl<'a> Indexes<'a> {
    /// An index for a positive atom.
    #[inline(never)]
    #[must_use]
    pub fn live(self, index: IndexId) -> &'a Table {
        self.live.table(index)
    }

    /// An index for a negation or an aggregate.
    #[inline(never)]
    #[must_use]
    pub fn settled(self, index: IndexId) -> &'a Table {
        self.settled.table(index)
    }

    /// An ordered index, for a negation or an aggregate if it is `settled`.
    #[inline(never)]
    #[must_use]
    pub fn ordered(self, index: OrderedId, settled: bool) -> &'a OrderedTable {
        if settled { self.settled } else { self.live }.ordered(index)
    }

    /// The rows of a given relation, by their numbers.
    #[inline]
    #[must_use]
    pub fn rows<const N: usize>(self, relation: RelationId) -> &'a [[Word; N]] {
        self.live.relations[relation].words.as_chunks().0
    }
}

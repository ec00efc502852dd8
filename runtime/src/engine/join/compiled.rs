//! The interface between the engine and generated code.

use terrine_common::Error;
use terrine_plan::{Function, FunctionId, IndexId, Literal, OrderedId, RelationId};

use super::frame::Frame;
use super::ordering::CompareValues;
use super::output::{HeadRules, RuleOutput};
use super::records::RecordWords;
use super::slots::Slots;
use crate::engine::database::Database;
use crate::storage::{Groups, OrderedTable, Table, Word};

/// The compiled part of a program.
pub trait CompiledRules: HeadRules + CompareValues {
    /// Runs a version on some groups of its driver.
    fn fire(
        &self,
        function: Function,
        driver: Groups<'_>,
        indexes: Indexes<'_>,
        output: &mut RuleOutput<'_>,
    ) -> Result<(), Error>;

    /// Runs a snippet, which is the compiled code of one item of an interpreted rule. Returns true
    /// if the item holds.
    fn call(&self, function: FunctionId, frame: &mut Frame<'_, '_>) -> Result<bool, Error>;

    /// The word of a constant.
    fn literal(&self, literal: &Literal, most_values: usize) -> Result<Word, Error>;
}

/// Compiled rules, and whether other threads may run them.
#[derive(Clone, Copy)]
pub enum RulesRef<'a> {
    /// Any thread may run the rules.
    Shared(&'a (dyn CompiledRules + Sync)),
    /// Only the calling thread may run the rules, because the program is `#[sequential]`.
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

/// The tables that a version reads. The indexes that the plan lists for the version are built.
#[derive(Clone, Copy)]
pub struct Indexes<'a> {
    pub(super) live: &'a Database,
    /// The database that negations and aggregates read. It is the same as `live`, except for
    /// proofs, where it holds the finished relations of the run.
    pub(super) settled: &'a Database,
    /// The slots of the compiled version that is running, through which it names its indexes,
    /// literals and domains.
    pub slots: Slots<'a>,
}

impl<'a> Indexes<'a> {
    #[inline]
    pub(super) fn database(self, settled: bool) -> &'a Database {
        if settled { self.settled } else { self.live }
    }

    /// An index for a positive atom.
    #[inline(never)]
    #[must_use]
    pub fn live(&self, slot: usize) -> &'a Table {
        self.live.table(IndexId(self.slots.get(slot)))
    }

    /// An index for a negation or an aggregate.
    #[inline(never)]
    #[must_use]
    pub fn settled(&self, slot: usize) -> &'a Table {
        self.settled.table(IndexId(self.slots.get(slot)))
    }

    /// An ordered index. `settled` is true if a negation or an aggregate reads the index.
    #[inline(never)]
    #[must_use]
    pub fn ordered(&self, slot: usize, settled: bool) -> &'a OrderedTable {
        self.database(settled)
            .ordered(OrderedId(self.slots.get(slot)))
    }

    /// The rows of a given relation, by their numbers.
    #[inline(never)]
    #[must_use]
    pub fn rows<const N: usize>(&self, slot: usize) -> &'a [[Word; N]] {
        let relation = RelationId(self.slots.get(slot));
        self.live.relations[relation].words().as_chunks().0
    }

    /// The records of one type.
    #[inline(never)]
    #[must_use]
    pub fn records<'r>(&self, slot: usize, output: &RuleOutput<'r>) -> RecordWords<'r> {
        output.records(self.slots.get(slot))
    }

    /// The word of a constant.
    #[inline(never)]
    #[must_use]
    pub fn literal(&self, slot: usize) -> Word {
        self.live.literals[self.slots.get(slot)]
    }
}

//! The figures on one run. Those that are plain numbers of time are in nanoseconds.

use std::time::Duration;

use terrine_plan::{IdVec, IndexId, OrderedId, Plan, RelationId, RuleId, StratumId, VersionId};

use super::rounds::RowsByRound;

#[derive(Clone)]
pub struct Recording {
    pub versions: IdVec<VersionId, VersionFigures>,
    pub relations: IdVec<RelationId, RelationFigures>,
    pub indexes: IdVec<IndexId, IndexFigures>,
    pub ordered: IdVec<OrderedId, IndexFigures>,
    /// By the clock on the wall, as are all that follow. None for one that the run did not reach.
    pub strata: IdVec<StratumId, Option<Duration>>,
    /// The whole run, and the part of it that turned the inputs' values into words.
    pub evaluation: Duration,
    pub encoding: Duration,
    pub reads: Vec<Transfer>,
    pub writes: Vec<Transfer>,
    /// For the rules that share their head with others.
    pub credits: Vec<(RuleId, Credit)>,
    /// Whether it went on from an earlier run's rows.
    pub is_continued: bool,
    pub failure: Option<String>,
}

/// The name of an input that was read or an output that was written, and how long that took.
pub type Transfer = (&'static str, Duration);

#[derive(Clone, Copy, Default)]
pub struct VersionFigures {
    pub joining: u64,
    /// For the indexes that it was the first to read.
    pub indexing: u64,
    pub firings: u64,
    pub steps: u64,
    pub derivations: u64,
    /// Whether that is one for `derivations`.
    pub is_estimate: bool,
}

#[derive(Clone, Default)]
pub struct RelationFigures {
    /// For making its pending rows visible.
    pub storing: u64,
    pub by_round: RowsByRound,
    /// The rows that its rules have added. `by_round` may differ, where a recursion began again.
    pub added: i64,
    /// Whether the credits of its rules are from a part of its rows.
    pub is_sampled: bool,
    /// Whether the run has stopped in its stratum, so that rows were left pending.
    pub is_unfinished: bool,
    pub rows: usize,
    /// Those that are in no index: a given relation's words, or the classes of an equivalence.
    pub own_bytes: usize,
}

/// One rule's part of a sample. Each row counts for as many as it stood for when it came.
#[derive(Clone, Copy, Default)]
pub struct Credit {
    pub derived: u64,
    pub first: u64,
    /// The chunks on which that rests.
    pub hits: u64,
}

#[derive(Clone, Copy, Default)]
pub struct IndexFigures {
    pub building: u64,
    pub upkeep: u64,
    pub builds: u64,
    /// The most that it was seen to have.
    pub bytes: usize,
}

impl Recording {
    pub fn new(plan: &Plan) -> Self {
        Self {
            versions: IdVec::beside(&plan.versions, |_| VersionFigures::default()),
            relations: IdVec::beside(&plan.relations, |_| RelationFigures::default()),
            indexes: IdVec::beside(&plan.indexes, |_| IndexFigures::default()),
            ordered: IdVec::beside(&plan.ordered, |_| IndexFigures::default()),
            strata: IdVec::beside(&plan.strata, |_| None),
            evaluation: Duration::ZERO,
            encoding: Duration::ZERO,
            reads: Vec::new(),
            writes: Vec::new(),
            credits: Vec::new(),
            is_continued: false,
            failure: None,
        }
    }
}

impl VersionFigures {
    pub fn time(&self) -> u64 {
        self.joining + self.indexing
    }

    pub fn add(&mut self, other: &Self) {
        self.joining += other.joining;
        self.indexing += other.indexing;
        self.firings += other.firings;
        self.steps += other.steps;
        self.derivations += other.derivations;
        self.is_estimate |= other.is_estimate;
    }
}

impl RelationFigures {
    pub fn add(&mut self, other: &Self) {
        self.storing += other.storing;
        self.by_round.merge(&other.by_round);
        self.added += other.added + other.by_round.total() as i64;
        self.rows = self.rows.max(other.rows);
        self.own_bytes = self.own_bytes.max(other.own_bytes);
    }
}

impl IndexFigures {
    pub fn time(&self) -> u64 {
        self.building + self.upkeep
    }

    pub fn add(&mut self, other: &Self) {
        self.building += other.building;
        self.upkeep += other.upkeep;
        self.builds += other.builds;
        self.bytes = self.bytes.max(other.bytes);
    }
}

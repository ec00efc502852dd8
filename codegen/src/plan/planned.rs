//! What planning gives: rules, their versions, strata and goals, which name each other by ids.

pub(crate) use terrine_plan::{Goal, RuleId, Stratum, StratumId, VersionId};
use terrine_plan::{IdVec, Query};

use super::clause::Clause;
use super::domains::Domains;
use super::indexes::{IndexId, Indexes};
use super::step::{Join, Step};
use crate::program::{Fact, Program, RelationId, Rule, UpkeepRule};

/// The planner's decisions, while their steps still point at the code of the program's rules. The
/// emitter turns that code into functions, and the rest into the `terrine_plan::Plan` that runs.
pub(crate) struct Draft<'p> {
    pub program: &'p Program,
    pub domains: Domains<'p>,
    pub indexes: Indexes,
    /// For each relation, the graph along which its sets move, if there is one.
    pub flows: Vec<Option<IndexId>>,
    pub rules: IdVec<RuleId, PlannedRule<'p>>,
    pub versions: IdVec<VersionId, Version<'p>>,
    pub strata: IdVec<StratumId, Stratum>,
    pub outputs: Goal,
    /// One for each of the program's queries.
    pub queries: Vec<Query>,
    /// With `#[explain]`, one for each rule and subsumption of an explained relation.
    pub clauses: Vec<Clause<'p>>,
}

pub(crate) struct PlannedRule<'p> {
    pub head: RelationId,
    pub body: RuleBody<'p>,
    /// It derives nothing while one of these is empty.
    pub required: Vec<RelationId>,
    /// All of its versions, and those that can start it.
    pub versions: Vec<VersionId>,
    pub seeds: Vec<VersionId>,
    /// The seeds, the other versions that could be, and the alternatives of both.
    pub rivals: Vec<VersionId>,
}

pub(crate) enum RuleBody<'p> {
    Rule(&'p Rule),
    Facts(Vec<&'p Fact>),
    /// Searches for the premises of one row. Its seed starts from that row alone.
    Witness(&'p Rule),
    /// Each version runs some of the rule's code, in the search for why a row is missing.
    Checks(&'p Rule),
    Upkeep(&'p UpkeepRule),
}

pub(crate) struct Version<'p> {
    pub rule: RuleId,
    pub driver: Option<IndexId>,
    pub recursive: bool,
    /// The versions that do the same in other join orders, among which the runtime chooses.
    pub alternatives: Vec<VersionId>,
    pub is_alternative: bool,
    /// Whether it may run before the batch is in the indexes that it reads.
    pub early: bool,
    /// A version to run on all its rows, if this one would be slower on more than a few new ones.
    pub instead: Option<VersionId>,
    /// Whether the plan holds it as data, in place of a function of its own.
    pub is_interpreted: bool,
    /// None for facts.
    pub join: Option<Join<'p>>,
}

impl<'p> Version<'p> {
    pub(super) fn new(rule: RuleId, join: Option<Join<'p>>, recursive: bool) -> Self {
        let mut steps = join.iter().flat_map(|join| &join.steps);
        let driver = steps.find_map(|step| match step {
            Step::Scan { index, .. } => Some(*index),
            _ => None,
        });
        Self {
            rule,
            driver,
            recursive,
            alternatives: Vec::new(),
            is_alternative: false,
            early: false,
            instead: None,
            is_interpreted: false,
            join,
        }
    }
}

impl<'p> PlannedRule<'p> {
    pub fn rule(&self) -> Option<&'p Rule> {
        match self.body {
            RuleBody::Rule(rule) | RuleBody::Witness(rule) | RuleBody::Checks(rule) => Some(rule),
            RuleBody::Upkeep(upkeep) => Some(&upkeep.rule),
            RuleBody::Facts(_) => None,
        }
    }

    /// Whether a run fires it for the rows that it derives.
    pub fn is_regular(&self) -> bool {
        matches!(self.body, RuleBody::Rule(_) | RuleBody::Facts(_))
    }

    /// Whether it reports to a search, which only compiled code can do.
    pub fn is_searching(&self) -> bool {
        matches!(self.body, RuleBody::Witness(_) | RuleBody::Checks(_))
    }

    pub fn is_witness(&self) -> bool {
        matches!(self.body, RuleBody::Witness(_))
    }
}

impl Draft<'_> {
    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len()).map(RuleId)
    }

    pub fn version_ids(&self) -> impl Iterator<Item = VersionId> + use<> {
        (0..self.versions.len()).map(VersionId)
    }
}

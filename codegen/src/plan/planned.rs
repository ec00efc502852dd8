//! What planning gives: rules, their versions, strata and goals, which name each other by ids.

use super::clause::Clause;
use super::domains::Domains;
use super::indexes::{IndexId, Indexes};
use super::step::{Join, Step};
use crate::program::{Fact, Program, RelationId, Rule, UpkeepRule};

macro_rules! ids {
    ($($id:ident => $entry:ty,)*) => {$(
        /// A position in one of the plan's lists.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) struct $id(pub usize);

        #[allow(clippy::extra_unused_lifetimes)]
        impl<'p> std::ops::Index<$id> for Vec<$entry> {
            type Output = $entry;

            fn index(&self, id: $id) -> &$entry {
                &self[id.0]
            }
        }

        #[allow(clippy::extra_unused_lifetimes)]
        impl<'p> std::ops::IndexMut<$id> for Vec<$entry> {
            fn index_mut(&mut self, id: $id) -> &mut $entry {
                &mut self[id.0]
            }
        }
    )*};
}

ids! {
    RuleId => PlannedRule<'p>,
    VersionId => Version<'p>,
    StratumId => Stratum,
}

pub(crate) struct Plan<'p> {
    pub program: &'p Program,
    pub domains: Domains<'p>,
    pub indexes: Indexes,
    /// For each relation, the graph along which its sets move, if there is one.
    pub flows: Vec<Option<IndexId>>,
    pub rules: Vec<PlannedRule<'p>>,
    pub versions: Vec<Version<'p>>,
    pub strata: Vec<Stratum>,
    pub outputs: Goal,
    /// One for each of the program's queries.
    pub queries: Vec<PlannedQuery>,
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

#[derive(Default)]
pub(crate) struct Stratum {
    pub relations: Vec<RelationId>,
    pub rules: Vec<RuleId>,
    /// The versions that lower strata drive.
    pub entries: Vec<VersionId>,
    /// Lower relations whose growth can make a row of this stratum false.
    pub fragile: Vec<RelationId>,
    /// All the lower relations that it reads.
    pub reads: Vec<RelationId>,
    /// The ways to split its recursion: each is a column for each relation, whose value no rule
    /// changes.
    pub splits: Vec<Vec<usize>>,
    /// One with the same rules and other set columns.
    pub twin: Option<StratumId>,
    /// The rules by which it follows removals. None if it is solved afresh instead.
    pub upkeep: Vec<RuleId>,
}

/// Each goal comes with the relation of its answers.
pub(crate) struct PlannedQuery {
    pub on_demand: (Goal, RelationId),
    /// Without the strata of a run.
    pub after_run: Option<(Goal, RelationId)>,
}

/// What must be loaded and solved for some result.
#[derive(Default)]
pub(crate) struct Goal {
    pub given: Vec<RelationId>,
    pub strata: Vec<StratumId>,
    /// How many of them, at the start, are the same for every call of a query.
    pub lasting: usize,
}

impl Plan<'_> {
    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len()).map(RuleId)
    }

    pub fn version_ids(&self) -> impl Iterator<Item = VersionId> + use<> {
        (0..self.versions.len()).map(VersionId)
    }
}

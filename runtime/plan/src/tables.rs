//! The lists of a plan: relations, indexes, rules, versions and strata.

use crate::codec::coded;
use crate::explanation::Explanation;
use crate::ids::{IndexId, OrderedId, RelationId, RuleId, StratumId, VersionId};
use crate::ops::{FunctionId, Routine};
use crate::outline::Outline;
use crate::partitioning::Partitioning;

/// The most columns that a relation can have.
pub const MAX_COLUMNS: usize = 32;

/// A column's position in its relation, from zero.
pub type Column = u8;

coded! {
    #[derive(Default)]
    pub struct Plan {
        pub relations: Vec<Relation>,
        /// The list starts with the relations' primary indexes, in the order of the relations.
        pub indexes: Vec<Index>,
        pub ordered: Vec<OrderedIndex>,
        /// The texts of the rules, as the user wrote them.
        pub sources: Vec<String>,
        pub rules: Vec<Rule>,
        pub versions: Vec<Version>,
        /// Each stratum comes after the strata that it reads.
        pub strata: Vec<Stratum>,
        /// What a run must load and solve for the outputs.
        pub outputs: Goal,
        pub queries: Vec<Query>,
        pub literals: Vec<Literal>,
        /// For each type of column, the number of its domains. Columns that rules join share a
        /// domain, in which equal values have equal words.
        pub domains: Vec<usize>,
        /// For each type of record that joins handle as words, the most fields of a variant.
        pub records: Vec<usize>,
        /// The number of aggregates that are interpreted. The engine keeps a memo for each.
        pub memos: usize,
        /// Present with `#[profile]`.
        pub outline: Option<Outline>,
        /// Present with `#[cluster]`.
        pub partitioning: Option<Partitioning>,
        /// Present with `#[explain]`.
        pub explanation: Option<Explanation>,
    }

    /// What must be loaded and solved for some result.
    #[derive(Clone, Default)]
    pub struct Goal {
        /// Relations of the kind `Given`.
        pub given: Vec<RelationId>,
        pub strata: Vec<StratumId>,
        /// The number of strata, at the start of `strata`, that do not depend on a query's
        /// arguments. Their rows are kept for the next call.
        pub lasting: usize,
    }

    #[derive(Clone)]
    pub struct Query {
        /// Derives only what the arguments ask for, and shares only the inputs with a run.
        pub on_demand: Answer,
        /// Reads the relations that a run has finished. None if a run would be of no help.
        pub after_run: Option<Answer>,
    }

    /// One way to answer a query.
    #[derive(Clone)]
    pub struct Answer {
        pub goal: Goal,
        /// The relation that holds the answers once the goal is solved.
        pub rows: RelationId,
    }

    pub struct Relation {
        pub name: String,
        pub kind: Kind,
        pub role: Role,
        pub output: bool,
        /// The first index is the *primary* one. It has all columns, and its layout is also that of
        /// the relation's deltas and of a given relation's words.
        pub indexes: Vec<IndexId>,
        pub ordered: Vec<OrderedId>,
        /// The versions that the relation's new rows drive.
        pub readers: Vec<VersionId>,
        /// The readers in the relation's own stratum that run before a delta is in the secondary
        /// indexes. In `p(x, z) :- p(x, y), p(y, z)`, one of the two versions is early. It joins new
        /// rows only with old ones, so that each pair of new rows is joined once and not twice.
        pub early: Vec<VersionId>,
        /// The other readers in the relation's own stratum.
        pub late: Vec<VersionId>,
        /// The rules that search for a derivation of one of the relation's rows, for a proof.
        pub witnesses: Vec<RuleId>,
        /// A relation with a delay gets a turn only when no relation with less delay is waiting.
        pub delay: Option<u32>,
        /// If the relation's sets move from key to key along a graph, this is the index from a node
        /// of the graph to its successors. The node is the first word of the relation's key.
        pub flow: Option<IndexId>,
        /// True if the relation has no columns, and so is complete with its first row.
        pub nullary: bool,
        /// Soufflé's `.limitsize`. The recursion goes in strict rounds, and ends with the round in
        /// which the relation has reached this many rows.
        pub size_limit: Option<usize>,
        /// True for a lattice whose recursion never compares the words of its values. A word can
        /// then name a cell whose value keeps growing.
        pub may_grow_in_place: bool,
    }

    /// How a relation takes a new row.
    #[derive(PartialEq, Eq)]
    pub enum Kind {
        /// The relation is filled from outside, by the feed with this number, and by no rule.
        Given(usize),
        Plain,
        Min,
        Max,
        Lattice,
        /// The relation holds `(member, leader)` for every leader that a member has had.
        Equivalence,
        /// Each list of columns is a key. A row is refused if an earlier row has one of its keys.
        Choice(Vec<Vec<Column>>),
        /// A row is refused if `other` has it by then. If the relation `purges`, it may also drop
        /// the rows that `other` gains later.
        Unless { other: RelationId, purges: bool },
    }

    #[derive(Clone, Copy, PartialEq, Eq)]
    pub enum Role {
        /// The user declared the relation.
        Declared,
        /// The relation is derived for a query, or in place of one of the user's. It may grow
        /// without end, so the row limit counts its rows.
        Demanded,
        /// The relation is a step within one of the user's rules.
        Auxiliary,
    }

    /// Some columns of a relation, as a table from the `key` columns to the set of `member`.
    pub struct Index {
        pub relation: RelationId,
        pub key: Vec<Column>,
        /// In a given relation, one past the last column stands for the row's number.
        pub member: Column,
        /// True if some join looks keys up in the index. Any other index is only scanned, and the
        /// engine does not keep it.
        pub probed: bool,
        /// True if the index is costly to maintain, and the default join orders do not need it.
        pub avoidable: bool,
        /// For an index that lacks some columns, this is a second index whose key is all the columns
        /// of the first. After a removal, the second tells whether another row still has them.
        pub support: Option<IndexId>,
    }

    /// Some columns of a relation, as a table from a key to *entries*. The entries of each key are
    /// sorted by the value in their first column.
    pub struct OrderedIndex {
        pub relation: RelationId,
        /// The columns of the key, and then the columns of an entry.
        pub columns: Vec<Column>,
        pub key_width: usize,
        pub first: ValueOrder,
        /// If joins also search an entry's second column, this is the order in which they look for
        /// great values there.
        pub second: Option<ValueOrder>,
    }

    #[derive(Clone, Copy)]
    pub struct ValueOrder {
        pub domain: DomainPlace,
        /// True if floats are compared as IEEE 754 says, and not by their type's `Ord`.
        pub is_float: bool,
        pub reversed: bool,
    }

    /// Where an instance keeps a domain.
    #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
    pub struct DomainPlace {
        /// The type of the domain's values, as a position in `Plan::domains`.
        pub ty: usize,
        /// The position among the domains of that type.
        pub position: usize,
    }

    pub struct Rule {
        pub head: RelationId,
        /// A position in `Plan::sources`. None for facts, and for the rule that copies given rows.
        pub source: Option<usize>,
        /// True if a proof of the rule's rows needs no premise.
        pub leaf: bool,
        /// The rule derives nothing while one of these relations is empty.
        pub required: Vec<RelationId>,
        /// Any one of these versions, driven by all rows of its atom, evaluates the rule before the
        /// recursion starts. A witness rule lists its version with no driver, and then its others.
        pub seeds: Vec<VersionId>,
        /// All the join orders that could evaluate the rule, in case the seeds prove slow.
        pub rivals: Vec<VersionId>,
    }

    /// A rule in one join order, which starts from the new rows of one atom: the *driver*.
    pub struct Version {
        pub rule: RuleId,
        pub head: RelationId,
        /// True if the head has a merged column: a minimum, a maximum or a lattice.
        pub merges: bool,
        /// The layout in which the version scans the driver's rows. None if it scans nothing.
        pub driver: Option<IndexId>,
        /// True if the version visits the members of the driver's sets one by one.
        pub enumerates: bool,
        /// True if the driver is a given relation, and the version does so little for each row that
        /// grouping the rows first would save nothing.
        pub streams: bool,
        /// Versions that derive the same rows in other join orders.
        pub alternatives: Vec<VersionId>,
        /// If this version is slow on more than a few new rows, this is the version to run on all
        /// rows instead.
        pub instead: Option<VersionId>,
        /// The indexes that the positive atoms read.
        pub live: Vec<IndexId>,
        /// The live indexes that are looked up by the driver's own key. The engine prefetches them.
        pub keyed: Vec<IndexId>,
        /// The indexes that negations and aggregates read.
        pub settled: Vec<IndexId>,
        pub ordered: Vec<OrderedRead>,
        pub body: Body,
    }

    #[derive(Clone, Copy)]
    pub struct OrderedRead {
        pub index: OrderedId,
        /// True if a negation or an aggregate reads the index.
        pub settled: bool,
    }

    /// How a version is run.
    pub enum Body {
        /// A function of the generated code. The function names its indexes, literals and domains
        /// by their positions in `slots`.
        Compiled { function: Function, slots: Vec<usize> },
        Interpreted(Routine),
        /// The literals of some facts, end to end, each fact in the layout of the primary index.
        Facts(Vec<usize>),
    }

    /// The code of a compiled version.
    #[derive(Clone, Copy)]
    pub enum Function {
        Plain(FunctionId),
        /// One of the versions of a rule whose aggregates keep their results during a run.
        Stateful { rule: usize, version: usize },
    }

    /// Relations that depend on each other, and are solved together.
    #[derive(Clone, Default)]
    pub struct Stratum {
        /// In ascending order.
        pub relations: Vec<RelationId>,
        pub rules: Vec<RuleId>,
        /// The versions that relations of lower strata drive.
        pub entries: Vec<VersionId>,
        /// The lower relations whose growth can make a row of this stratum false.
        pub fragile: Vec<RelationId>,
        /// All the lower relations that the stratum reads.
        pub reads: Vec<RelationId>,
        /// The ways to split the recursion among threads. Each way has one column for each
        /// relation, and no rule changes the value in those columns.
        pub splits: Vec<Vec<Column>>,
        /// A stratum with the same rules and other set columns. Its relations correspond to this
        /// stratum's, in order.
        pub twin: Option<StratumId>,
        /// None if the stratum is solved afresh whenever it may lose rows.
        pub upkeep: Option<Upkeep>,
    }

    /// The versions by which a stratum follows any change of the relations that it reads.
    #[derive(Clone, Default)]
    pub struct Upkeep {
        pub triggers: Vec<Trigger>,
        /// Each version is driven by rows of a rule's head, and derives those of them that the rule
        /// still gives. It may derive other true rows too. These are for the rules that read only
        /// lower strata.
        pub base: Vec<VersionId>,
        /// The same as `base`, for the recursive rules.
        pub recursive: Vec<VersionId>,
        pub groundings: Vec<Grounding>,
        /// True if a recursive rule has code that must not see rows which were never true together.
        pub is_delicate: bool,
    }

    /// Evaluates a rule wherever a change to a relation that the rule negates or aggregates can
    /// make a difference.
    #[derive(Clone, Copy)]
    pub struct Trigger {
        pub relation: RelationId,
        /// The changed rows drive this version.
        pub version: VersionId,
    }

    /// Lists the instances of a recursive rule that derive the driver's rows. Each instance is a
    /// row of the version's head, which is a relation that never gets a turn.
    #[derive(Clone)]
    pub struct Grounding {
        pub version: VersionId,
        /// The rule's head, and then the rule's atoms of the same stratum.
        pub atoms: Vec<GroundAtom>,
    }

    #[derive(Clone)]
    pub struct GroundAtom {
        pub relation: RelationId,
        /// For each column of the atom, the column of an instance that has its value.
        pub columns: Vec<Column>,
    }

    /// A constant of Soufflé's dialect. The engine gives it a word before a run.
    pub struct Literal {
        pub domain: DomainPlace,
        /// As a fact file would have the value.
        pub text: String,
    }
}

impl Kind {
    #[inline]
    #[must_use]
    pub fn is_merged(&self) -> bool {
        matches!(self, Self::Min | Self::Max | Self::Lattice)
    }
}

impl Index {
    #[inline]
    #[must_use]
    pub fn width(&self) -> usize {
        self.key.len() + 1
    }

    /// Where a column is in a row of this layout, which must have all columns.
    #[must_use]
    pub fn position_of(&self, column: Column) -> u8 {
        let in_key = self.key.iter().position(|&other| other == column);
        in_key.unwrap_or(self.key.len() + usize::from(column != self.member)) as u8
    }

    /// Writes a key and a member of this layout, which must have all columns, in column order.
    #[inline]
    pub fn join(&self, key: &[u32], member: u32, row: &mut [u32]) {
        for (&column, &word) in self.key.iter().zip(key) {
            row[usize::from(column)] = word;
        }
        row[usize::from(self.member)] = member;
    }

    /// Calls `then` with the key and the member of a row that is in column order.
    pub fn split<T>(&self, row: &[u32], then: impl FnOnce(&[u32], u32) -> T) -> T {
        let mut key = [0; MAX_COLUMNS];
        for (word, &column) in key.iter_mut().zip(&self.key) {
            *word = row[usize::from(column)];
        }
        then(&key[..self.key.len()], row[usize::from(self.member)])
    }
}

impl Relation {
    #[inline]
    #[must_use]
    pub fn secondary_indexes(&self) -> &[IndexId] {
        &self.indexes[1..]
    }
}

impl Stratum {
    /// The relations that the stratum reads or solves.
    #[inline]
    pub fn uses(&self) -> impl Iterator<Item = RelationId> {
        self.reads.iter().chain(&self.relations).copied()
    }
}

impl Plan {
    #[inline]
    #[must_use]
    pub fn primary(&self, relation: RelationId) -> &Index {
        &self[relation.primary()]
    }

    /// # Panics
    /// If the program was not compiled for a cluster.
    #[must_use]
    pub fn cluster(&self) -> &Partitioning {
        (self.partitioning.as_ref()).expect("only a program for a cluster runs in one")
    }

    #[inline]
    pub fn relation_ids(&self) -> impl Iterator<Item = RelationId> + use<> {
        (0..self.relations.len()).map(RelationId)
    }
}

macro_rules! lists {
    ($($id:ty => $list:ident: $entry:ty,)*) => {$(
        impl std::ops::Index<$id> for Plan {
            type Output = $entry;

            #[inline]
            fn index(&self, id: $id) -> &$entry {
                &self.$list[id.0]
            }
        }
    )*};
}

lists! {
    RelationId => relations: Relation,
    IndexId => indexes: Index,
    OrderedId => ordered: OrderedIndex,
    RuleId => rules: Rule,
    VersionId => versions: Version,
    StratumId => strata: Stratum,
}

//! The lists of a plan. The compiler writes each type's fields in the order that they have here.

use super::explanation::Explanation;
use super::ops::{FunctionId, LazyRoutine};
use super::outline::Outline;
use super::partitioning::Partitioning;
use super::read::readable;
use crate::engine::ids::{IndexId, OrderedId, PlanId, RelationId, RuleId, StratumId, VersionId};
use crate::storage::{MAX_COLUMNS, Projection, Table, Word};

readable! {
    pub struct Plan {
        pub relations: &'static [Relation],
        /// The first ones are the relations' primary indexes, in the relations' order.
        pub indexes: &'static [Index],
        pub ordered: &'static [OrderedIndex],
        pub rules: &'static [Rule],
        pub versions: &'static [Version],
        /// In an order in which they can be solved.
        pub strata: &'static [Stratum],
        /// What the outputs need.
        pub outputs: Goal,
        pub queries: &'static [Query],
        pub literals: &'static [Literal],
        /// For each type of column, how many domains it has.
        pub domains: &'static [usize],
        /// For each type of record that is handled as words, the most fields of a variant.
        pub records: &'static [usize],
        /// How many aggregates are interpreted.
        pub memos: usize,
        /// The rules as the user wrote them.
        pub sources: &'static [&'static str],
        /// Present with `#[profile]`.
        pub outline: Option<Outline>,
        pub partitioning: Option<Partitioning>,
        pub explanation: Option<Explanation>,
    }

    /// What must be loaded and solved for some result.
    pub struct Goal {
        /// Relations of kind `Given`.
        pub given: &'static [RelationId],
        pub strata: &'static [StratumId],
        /// How many of them, at the start, are the same for every call of a query.
        pub lasting: usize,
    }

    pub struct Query {
        /// It shares only the inputs with a run.
        pub on_demand: Answer,
        /// It reads what a run has finished, if that is any help.
        pub after_run: Option<Answer>,
    }

    /// One way to answer a query.
    pub struct Answer {
        pub goal: Goal,
        pub rows: RelationId,
    }

    pub struct Relation {
        pub name: &'static str,
        pub kind: Kind,
        pub role: Role,
        /// The first is the primary one. It has all columns, and is the layout of deltas, and of a
        /// given relation's words.
        pub indexes: &'static [IndexId],
        pub ordered: &'static [OrderedId],
        /// The versions that its new rows drive.
        pub readers: &'static [VersionId],
        /// Those of them in its own stratum, by whether they run before its other indexes have the
        /// rows. An early one's rule has just one other atom of the relation, whose version joins
        /// new rows with new rows.
        pub early: &'static [VersionId],
        pub late: &'static [VersionId],
        /// The rules that search for a derivation of one of its rows.
        pub witnesses: &'static [RuleId],
        pub delay: u32,
        /// If its sets move from key to key along a graph: an index from a node to its successors.
        /// The node is the first word of the key.
        pub flow: Option<IndexId>,
        pub output: bool,
        /// Whether it has no columns, and so is complete with its first row.
        pub nullary: bool,
        /// Present if its recursion goes in strict rounds, and ends with the one in which a
        /// relation reaches its limit.
        pub size_limit: Option<usize>,
        /// Whether it is a lattice whose recursion never compares the words of its values.
        pub may_grow_in_place: bool,
    }

    #[derive(Clone, Copy, PartialEq, Eq)]
    pub enum Kind {
        /// Filled by the feed of this number, and by no rule.
        Given(usize),
        Plain,
        Min,
        Max,
        Lattice,
        /// Holds `(member, leader)` for every leader that a member has had.
        Equivalence,
        Choice(&'static [&'static [u8]]),
        /// Takes no row that `other` has by then. If it `purges`, it may drop those that `other`
        /// gains later.
        Unless { other: RelationId, purges: bool },
    }

    #[derive(Clone, Copy, PartialEq, Eq)]
    pub enum Role {
        /// The user's.
        Declared,
        /// Derived for a query, or in place of one of the user's. It may grow without end, so the
        /// row limit counts it.
        Demanded,
        /// A step within one of the user's rules.
        Auxiliary,
    }

    /// Some columns of a relation, as a table from the `key` columns to the set of `member`.
    pub struct Index {
        pub relation: RelationId,
        pub key: &'static [u8],
        /// One past the last column of a given relation stands for the row's number.
        pub member: u8,
        /// Whether a join looks keys up in it. Otherwise it is only scanned, and is not kept.
        pub probed: bool,
        /// Whether it is dear to keep up, and read only by alternatives to orders that do without
        /// it.
        pub avoidable: bool,
        /// If it lacks some columns: an index whose key is those that it has, and which so tells
        /// whether one of its rows outlasts a removal.
        pub support: Option<IndexId>,
    }

    /// Some columns of a relation: a key, and entries that are sorted by the value of their first.
    pub struct OrderedIndex {
        pub relation: RelationId,
        /// Those of the key, and then those of an entry.
        pub columns: &'static [u8],
        pub key_width: usize,
        pub first: ValueOrder,
        /// If an entry's second column is searched: the order in which great values are looked for.
        pub second: Option<ValueOrder>,
    }

    #[derive(Clone, Copy)]
    pub struct ValueOrder {
        /// The number by which the compiled rules know the comparison.
        pub comparison: usize,
        /// Among the domains of its type.
        pub domain: usize,
        pub reversed: bool,
    }

    pub struct Rule {
        pub head: RelationId,
        /// None for facts and for the copy of given rows.
        pub source: Option<usize>,
        /// Whether its rows need no premise.
        pub leaf: bool,
        /// It derives nothing while one of these is empty.
        pub required: &'static [RelationId],
        /// Versions of which any one, driven by all rows, evaluates the rule before its recursion.
        /// For a witness rule: the version with no driver, and then the others.
        pub seeds: &'static [VersionId],
        /// All orders that could do so, in case those of the seeds prove slow.
        pub rivals: &'static [VersionId],
    }

    /// A rule compiled to start from the new rows of one atom.
    pub struct Version {
        pub rule: RuleId,
        /// The rule's head, and whether that has a merged column.
        pub head: RelationId,
        pub merges: bool,
        /// The layout in which it scans those rows; none if it starts from nothing.
        pub driver: Option<IndexId>,
        /// Whether it visits the members of the driver's sets one by one.
        pub enumerates: bool,
        /// Whether it scans a given relation and does so little for each row that grouping the rows
        /// first would save nothing.
        pub streams: bool,
        /// Versions that do the same in other join orders.
        pub alternatives: &'static [VersionId],
        /// A version to run on all its rows, if this one would be slower on more than a few new
        /// ones.
        pub instead: Option<VersionId>,
        /// The indexes that its positive atoms read.
        pub live: &'static [IndexId],
        /// Those of them that it reads by the driver's own key.
        pub keyed: &'static [IndexId],
        /// Those that it reads by just a member of the driver's set.
        pub by_member: &'static [IndexId],
        /// The indexes that its negations and aggregates read.
        pub settled: &'static [IndexId],
        /// The ordered indexes that it reads, each with whether a negation or an aggregate does so.
        pub ordered: &'static [(OrderedId, bool)],
        pub body: Body,
    }

    pub struct Stratum {
        /// Ascending.
        pub relations: &'static [RelationId],
        pub rules: &'static [RuleId],
        /// The versions that lower strata drive.
        pub entries: &'static [VersionId],
        /// Lower relations whose growth can make a row of this stratum false.
        pub fragile: &'static [RelationId],
        /// All the lower relations that it reads.
        pub reads: &'static [RelationId],
        /// The ways to split its recursion: each is a column for each relation, whose value no rule
        /// changes.
        pub splits: &'static [&'static [u8]],
        /// One with the same rules and other set columns, whose relations are in the same order.
        pub twin: Option<StratumId>,
        /// None if it is solved afresh whenever it may lose rows.
        pub upkeep: Option<Upkeep>,
    }

    /// The versions by which a stratum follows any change of what it reads.
    pub struct Upkeep {
        /// Each evaluates a rule wherever the rows that drive it, which are of a relation that the
        /// rule negates or aggregates, can make a difference.
        pub triggers: &'static [(RelationId, VersionId)],
        /// Each derives those of its driver's rows that one rule gives: for the rules that read
        /// only lower strata, and for the others. They may derive other true rows too.
        pub base: &'static [VersionId],
        pub recursive: &'static [VersionId],
        pub groundings: &'static [Grounding],
        /// Whether a recursive rule has code that must not see rows which were never true together.
        pub is_delicate: bool,
    }

    /// Lists the instances of a recursive rule that derive its driver's rows. They are rows of the
    /// version's head, which is never given a turn.
    pub struct Grounding {
        pub version: VersionId,
        /// The rule's head and then its atoms of the stratum: each with the columns of an instance
        /// that its own columns are.
        pub atoms: &'static [(RelationId, &'static [u8])],
    }

    /// A constant of Soufflé's dialect.
    pub struct Literal {
        /// Its type, and its domain among those of that type.
        pub ty: usize,
        pub domain: usize,
        /// As in a fact file.
        pub text: &'static str,
    }

    /// How a version is run.
    pub enum Body {
        Compiled { function: Function, slots: &'static [u32] },
        Interpreted(LazyRoutine),
        /// The literals of some facts, each in the layout of the head's primary index.
        Facts(&'static [u32]),
    }

    /// The code of a compiled version.
    #[derive(Clone, Copy)]
    pub enum Function {
        Plain(FunctionId),
        /// One of the versions of a rule that keeps something during a run.
        Stateful { rule: usize, version: usize },
    }
}

impl Kind {
    #[inline]
    pub(crate) fn is_merged(self) -> bool {
        matches!(self, Self::Min | Self::Max | Self::Lattice)
    }
}

impl Index {
    pub(crate) fn width(&self) -> usize {
        self.key.len() + 1
    }

    /// Where a column is in a row of this layout, which has all columns.
    pub(crate) fn position_of(&self, column: u8) -> u8 {
        let in_key = self.key.iter().position(|&c| c == column);
        in_key.unwrap_or(self.key.len() + usize::from(column != self.member)) as u8
    }

    /// How to fill this index from rows in the layout of `source`, which has all columns.
    pub(crate) fn projection_of(&self, source: &Self) -> Projection {
        let position = |column| source.position_of(column);
        Projection::new(
            self.key.iter().map(|&column| position(column)),
            position(self.member),
            source.width(),
        )
    }

    /// A row in column order, from an index with all columns.
    #[inline]
    pub(crate) fn join(&self, key: &[Word], member: Word, row: &mut [Word]) {
        for (&column, &word) in self.key.iter().zip(key) {
            row[usize::from(column)] = word;
        }
        row[usize::from(self.member)] = member;
    }

    /// Whether a table of this layout has a row, which is in column order.
    pub(crate) fn holds(&self, table: &Table, row: &[Word]) -> bool {
        self.split(row, |key, member| table.get_or_empty(key).contains(member))
    }

    /// Calls `then` with the key and the member of a row in column order.
    pub(crate) fn split<T>(&self, row: &[Word], then: impl FnOnce(&[Word], Word) -> T) -> T {
        let mut key = [0; MAX_COLUMNS];
        for (word, &column) in key.iter_mut().zip(self.key) {
            *word = row[usize::from(column)];
        }
        then(&key[..self.key.len()], row[usize::from(self.member)])
    }
}

impl RelationId {
    /// The index that has all its columns.
    #[inline]
    pub(crate) fn primary(self) -> IndexId {
        IndexId(self.0)
    }
}

impl Relation {
    #[inline]
    pub(crate) fn secondary_indexes(&self) -> &'static [IndexId] {
        &self.indexes[1..]
    }
}

impl Stratum {
    /// The relations that it reads or solves.
    pub(crate) fn uses(&self) -> impl Iterator<Item = RelationId> + use<> {
        self.reads.iter().chain(self.relations).copied()
    }
}

impl Plan {
    #[inline]
    pub(crate) fn primary(&self, relation: RelationId) -> &'static Index {
        &self.indexes[relation.primary().position()]
    }

    #[cfg(feature = "cluster")]
    pub(crate) fn cluster(&self) -> &Partitioning {
        self.partitioning
            .as_ref()
            .expect("only a program for a cluster runs in one")
    }

    pub(crate) fn relation_ids(&self) -> impl Iterator<Item = RelationId> + use<> {
        (0..self.relations.len()).map(RelationId::at)
    }
}

macro_rules! lists {
    ($($id:ty => $list:ident: $entry:ty,)*) => {$(
        impl std::ops::Index<$id> for Plan {
            type Output = $entry;

            #[inline]
            fn index(&self, id: $id) -> &$entry {
                &self.$list[id.position()]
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

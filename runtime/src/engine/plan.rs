//! What the compiler decided, as constant data in generated code. All numbers index the lists of
//! [`Plan`].

#![allow(missing_docs)]

use crate::storage::{MAX_COLUMNS, Projection, Table, Word};

pub struct Plan {
    pub relations: &'static [Relation],
    pub views: &'static [View],
    pub rules: &'static [Rule],
    pub versions: &'static [Version],
    /// In an order in which they can be solved.
    pub strata: &'static [Stratum],
    /// What the outputs need.
    pub outputs: Goal,
    /// The rules as the user wrote them, if a profile or a proof will show them.
    pub sources: &'static [&'static str],
    pub profile: bool,
}

pub struct Goal {
    /// Relations of kind `Given`.
    pub given: &'static [usize],
    pub strata: &'static [usize],
    /// How many of them, at the start, are the same for every call of a query.
    pub lasting: usize,
}

pub struct Relation {
    pub name: &'static str,
    pub kind: Kind,
    pub role: Role,
    /// The first has all columns: it is the layout of new rows, and of a given relation's words.
    pub views: &'static [usize],
    /// The versions that its new rows drive.
    pub readers: &'static [usize],
    /// Those of them in its own stratum, by whether they run before its other views have the rows.
    /// An early one's rule has just one other atom of the relation, whose version joins new rows
    /// with new rows.
    pub early: &'static [usize],
    pub late: &'static [usize],
    /// The heads of these, by their positions in the stratum.
    pub heads: &'static [usize],
    /// The rules that search for a derivation of one of its rows.
    pub witnesses: &'static [usize],
    pub delay: u32,
    /// If its sets move from key to key along a graph: a view from a node to its successors. The
    /// node is the first word of the key.
    pub flow: Option<usize>,
    pub output: bool,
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
    Unless(usize),
}

impl Kind {
    pub(crate) fn is_merged(self) -> bool {
        matches!(self, Self::Min | Self::Max | Self::Lattice)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The user's.
    Declared,
    /// Derived for a query. It may grow without end, so the row limit counts it.
    Demanded,
    /// A step within one of the user's rules.
    Auxiliary,
}

/// Some columns of a relation, as a table from the `key` columns to the set of `member`.
pub struct View {
    pub relation: usize,
    pub key: &'static [u8],
    /// One past the last column of a given relation stands for the row's number.
    pub member: u8,
    /// Whether a join looks keys up in it. Otherwise it is only scanned, and is not kept.
    pub probed: bool,
    /// Whether it is dear to keep up, and read only by rivals of orders that do without it.
    pub avoidable: bool,
}

impl View {
    pub(crate) fn width(&self) -> usize {
        self.key.len() + 1
    }

    /// How to fill this view from rows in the layout of `source`, which has all columns.
    pub(crate) fn projection_of(&self, source: &Self) -> Projection {
        let position = |column: u8| {
            let in_key = source.key.iter().position(|&c| c == column);
            in_key.unwrap_or(source.key.len() + usize::from(column != source.member)) as u8
        };
        Projection::new(
            self.key.iter().map(|&column| position(column)),
            position(self.member),
            source.width(),
        )
    }

    /// A row in column order, from a view with all columns.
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

pub struct Rule {
    pub head: usize,
    /// None for facts and for the copy of given rows. Meaningful if the plan has sources.
    pub source: Option<usize>,
    /// Whether its rows need no premise.
    pub leaf: bool,
    /// It derives nothing while one of these is empty.
    pub required: &'static [usize],
    /// Versions of which any one, driven by all rows, evaluates the rule before its recursion.
    /// For a witness rule: the version with no driver, and then the others.
    pub seeds: &'static [usize],
}

/// A rule compiled to start from the new rows of one atom.
pub struct Version {
    pub rule: usize,
    /// The layout in which it scans those rows; none if it starts from nothing.
    pub driver: Option<usize>,
    /// Whether it visits the members of the driver's sets one by one.
    pub enumerates: bool,
    /// Whether it scans a given relation and does so little for each row that grouping the rows
    /// first would save nothing.
    pub streams: bool,
    /// Versions that do the same in other join orders.
    pub rivals: &'static [usize],
    /// A version to run on all its rows, if this one would be slower on more than a few new ones.
    pub instead: Option<usize>,
    /// The views that its positive atoms read.
    pub live: &'static [usize],
    /// Those of them that it reads by the driver's own key.
    pub keyed: &'static [usize],
    /// The views that its negations and aggregates read.
    pub settled: &'static [usize],
}

pub struct Stratum {
    /// Ascending.
    pub relations: &'static [usize],
    pub rules: &'static [usize],
    /// The versions that lower strata drive.
    pub entries: &'static [usize],
    /// Lower relations whose growth can make a row of this stratum false.
    pub fragile: &'static [usize],
    /// The relations that the outputs need no longer once it is solved.
    pub last_read: &'static [usize],
}

impl Plan {
    pub(crate) fn primary(&self, relation: usize) -> &'static View {
        &self.views[self.relations[relation].views[0]]
    }

    pub(crate) fn head(&self, version: usize) -> usize {
        self.rules[self.versions[version].rule].head
    }
}

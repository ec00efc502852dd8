//! Lets a test see which storage forms and evaluation orders its runs have reached.

use std::sync::atomic::{AtomicU64, Ordering};

macro_rules! code_paths {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// One of the ways in which the engine can do something.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum CodePath {
            $($(#[$doc])* $name,)*
        }

        const ALL: &[CodePath] = &[$(CodePath::$name),*];
    };
}

code_paths! {
    /// A set of one block, beside its key.
    InlineSet,
    /// A sorted list of blocks.
    SortedSet,
    /// A bitmap.
    BitmapSet,
    /// A hash table of blocks.
    HashedSet,
    /// An arena whose sets were slid together.
    CompactedArena,
    /// Keys that are their records' positions.
    DirectKeys,
    /// Keys of one word, found through an array.
    ArrayDirectory,
    /// Keys of one word, found by hashing.
    FlatDirectory,
    /// Keys of several words, found by hashing.
    NestedDirectory,
    /// A list that became a table as it stood.
    AdoptedList,
    /// Input that kept its own order of groups.
    InputOrder,
    /// A table in several shards.
    SplitTable,
    /// The classes of an equivalence.
    UnionFind,
    /// An index of an input's row numbers.
    RowNumberIndex,
    /// An ordered index in one sorted run.
    OneRun,
    /// One that has grown to several.
    SeveralRuns,
    /// One that is searched on a second column too.
    ExtremesTree,
    /// Subsumed rows that were dropped from a table.
    Purge,
    /// A recursion that takes all pending rows at each turn.
    Rounds,
    /// A recursion that follows the levels of a graph.
    Sweeps,
    /// A recursion that takes the best values first.
    BestFirst,
    /// The same, where the words of the values are out of order.
    BestFirstByValue,
    /// The rounds that measure the heights of proofs.
    StrictRounds,
    /// A relation that waits for the others of its stratum.
    DelayedTurn,
    /// A version that ran before its delta was in the indexes.
    EarlyVersion,
    /// A version that is data.
    Interpreted,
    /// Pending rows that were cleared of repeats before their turn.
    Consolidation,
    /// A pending bitmap that was united with an earlier one.
    UnitedBitmap,
    /// Input rows that drove a rule without being grouped.
    StreamedInput,
    /// Lookups that were prefetched for a join.
    PrefetchedJoin,
    /// A join on several threads.
    SharedJoin,
    /// A driver whose sets were cut into pieces.
    CutDriver,
    /// An insertion on several threads.
    SharedInsertion,
    /// The same, of merged values.
SharedMerge,
/// Independent strata on several threads.
StrataSideBySide,
/// A recursion that was split on a column of its keys.
PiecesByShard,
/// One that was split on a set column.
PiecesByRange,
/// One that moved to other set columns.
MovedToTwin,
/// An alternative join order that won its trial.
    AlternativeOrder,
    /// A rule whose first evaluation passed from one order to a rival.
    RivalStart,
    /// An order with an avoidable index that won its trial.
    AvoidableIndexBuilt,
    /// Such an index that was given up again.
    AvoidableIndexDropped,
    /// A lattice whose values were joined in their cells.
    GrownInPlace,
    /// A query that read what a run had finished.
    AnsweredAfterRun,
    /// A query for which a whole run was started, as its demand took long.
    RacedQuery,
    /// An idle index that was dropped between strata.
    EvictedIndex,
    /// A stratum that continued from the last run.
    Resumed,
    /// Rows that an update removed.
Retracted,
/// A marked row that had other support.
SupportFound,
/// Marking on the old lower relations alone.
UncheckedMarking,
/// A retraction that took too long.
RetractionGivenUp,
/// A stratum that an update solved afresh.
Recomputed,
/// A rule that was evaluated whole, as its new rows led nowhere.
    WholeInstead,
    /// In a cluster: a recursion that was partitioned by ranges.
    Ranges,
    /// A rule that applied as a relation was too large to copy.
    Reserve,
    /// A heavy key whose rows were spread.
    SpreadKey,
    /// Rows that were joined in another process than their own.
    Visited,
    /// A spread key that a later stratum needed in one place.
    GatheredKey,
}

/// The paths that some runs have taken.
#[derive(Default)]
pub struct Trace(AtomicU64);

impl Trace {
    /// One in which no path is taken.
    #[must_use]
    pub const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    #[cold]
    pub(crate) fn note(&self, path: CodePath) {
        // Reading first keeps the threads from fighting over the line.
        if !self.has(path) {
            self.0.fetch_or(1 << path as u32, Ordering::Relaxed);
        }
    }

    /// Whether a run has taken the path.
    #[must_use]
    pub fn has(&self, path: CodePath) -> bool {
        self.0.load(Ordering::Relaxed) & 1 << path as u32 != 0
    }

    /// The paths that no run has taken.
    #[must_use]
    pub fn missing(&self) -> Vec<CodePath> {
        Vec::from_iter(ALL.iter().copied().filter(|&path| !self.has(path)))
    }
}

//! Every number by which the storage and the engine choose between two ways to the same result,
//! and the capacities past which a run fails.
//!
//! A run reads them from one [`Tuning`]. Users always get [`Tuning::RELEASED`], in debug builds
//! too. Tests also run under [`Tuning::TINY`], so that a few hundred rows cross every threshold.
//!
//! A threshold changes how a result is reached, and never the result. For example, when one chunk
//! is added to a sorted set of 100 scattered chunks:
//!
//! ```text
//!            longest_sorted_set   moves_per_added_chunk   the set
//! RELEASED   1,024                64                      stays a sorted list
//! TINY       8                    2                       becomes a hash table
//! ```

use std::time::Duration;

use terrine_common::{Error, ErrorKind};

use crate::clock::HAS_CLOCK;
use crate::rehearsal::Rehearsal;
use crate::trace::{CodePath, Trace};

/// The thresholds of one run. A *size* is in 32-bit words; a *step* is about one turn of a join's
/// loop; a *chunk* is 32 neighbouring words of a set, as a block number and a mask.
///
/// The associated constants are the same in every run, because they size an array or sit in the
/// innermost loops. They are small enough for tests to cross.
#[derive(Clone, Copy)]
pub struct Tuning {
    // Sets.
    /// A sorted set with more chunks than this becomes a hash table when it gains a block, unless
    /// the insertion adds enough chunks to pay for moving the others.
    pub longest_sorted_set: usize,
    /// How many chunks an insertion into a long sorted set may move for each chunk that it adds.
    pub moves_per_added_chunk: usize,
    /// An arena with fewer unused chunks than this is never compacted.
    pub least_arena_waste: usize,
    /// An arena of more chunks than this reserves [`Self::MAPPED_ARENA`] chunks at once, because
    /// growing by doubling leaves holes in the heap, which stay resident.
    pub longest_doubled_arena: usize,

    // Tables.
    /// A table of this size no longer stays in the cache by itself, so its lookups are prefetched.
    pub large_table: usize,
    /// A shard is *direct*, with keys of one word as the positions of their records, while that
    /// takes at most this many positions for each key. The first number applies to becoming direct,
    /// and the second to staying direct.
    pub direct_spread: [usize; 2],
    /// The size of the largest list that an empty table takes over without a copy. It is bounded
    /// because the limits cannot interrupt that step.
    pub largest_adopted_list: usize,
    /// The size that an empty list may keep allocated.
    pub largest_idle_list: usize,
    /// The size that the sort's buffer may keep allocated.
    pub largest_sort_buffer: usize,

    // Pending rows.
    /// The size that pending rows may always reach before they are consolidated.
    pub least_pending_budget: usize,
    /// Past this size, pending rows at most double from one consolidation to the next.
    pub largest_pending_leap: usize,
    /// Under a row limit, pending rows are counted early only once they exceed this size. Smaller
    /// amounts are counted at their relation's turn.
    pub first_pending_count: usize,
    /// A pending bitmap of at least this many chunks is united with its key's earlier bitmap. A
    /// lighter bitmap does not repay the lookup of the key.
    pub heavy_bitmap: usize,

    // Indexes and inputs.
    /// The least and the most rows in a *wave*: the rows that are sorted together when an index is
    /// filled. Within these bounds, a wave has as many rows as the source has words. Waves bound
    /// the space for sorting.
    pub wave_rows: [usize; 2],
    /// The number of slices of the source that each thread lists in one wave.
    pub slices_per_wave: usize,
    /// Input rows that are not grouped drive a rule this many at a time.
    pub streamed_rows: usize,
    /// In a later run, up to this many new rows may each cause a pass over another relation. With
    /// more new rows, such a rule is evaluated whole instead.
    pub few_new_rows: usize,
    /// A relation is purged of subsumed rows only after this many steps of work for each of its
    /// rows, which pays for the purge.
    pub steps_per_purged_row: u64,

    // Threads.
    /// An insertion of this many rows repays waking other threads, and moving data between their
    /// caches.
    pub rows_worth_sharing: usize,
    /// A join of this many steps repays sharing it among threads.
    pub steps_worth_sharing: u64,
    /// The steps after which a join estimates the rest of its work.
    pub steps_before_estimate: u64,
    /// The steps that are deducted from the gain of sharing a join, for each group that it derives
    /// into another thread's buffer. Nothing is deducted if the head's table is split, because the
    /// threads then insert the groups too.
    pub steps_per_foreign_group: u64,
    /// Splitting a table copies it, and slows each later lookup a little. So an insertion splits a
    /// table only if it has this many times `rows_worth_sharing` rows, unless the table grows so
    /// fast that more large deltas are likely.
    pub cost_of_splitting: usize,
    /// The shards of a split table for each thread. Having several evens out skew.
    pub shards_per_thread: usize,
    /// A shared join is divided into about this many units for each thread.
    pub units_per_thread: usize,
    /// The most groups in one unit of a shared join.
    pub largest_unit: usize,
    /// A driver with fewer groups than this has its sets cut into about this many pieces, so that
    /// threads can share it.
    pub driver_pieces: usize,
    /// How long a thread spins for more work before it sleeps. Waking a thread takes about as long.
    pub patience: Duration,
    /// Independent strata are solved side by side once a run has this many rows.
    pub rows_worth_lanes: usize,
    /// A recursion is split into pieces only if it starts with at least this many chunks.
    pub seeds_worth_splitting: usize,
    /// The fewest blocks of a set column that make a piece.
    pub blocks_per_piece: usize,

    // Set columns.
    /// The steps of a recursion before its rows are first measured in its twin's layout.
    pub steps_before_measuring: u64,
    /// About how many rows are sampled and sorted for that measurement.
    pub measured_rows: usize,
    /// A recursion moves to its twin if its rows would take this many times less room in the twin's
    /// layout.
    pub twin_gain: usize,

    // Files.
    /// The bytes of a file that one thread reads at a time.
    pub file_block: u64,
    /// About the rows of an output that are sorted and printed together.
    pub rows_per_bucket: usize,
    /// The bytes for the rows of an output that wait to be sorted. More are used if this limit
    /// would force many passes over the rows.
    pub sorting_room: usize,
    /// The bytes for caching the printed text of one column's values.
    pub printed_room: usize,

    // Join orders.
    /// A rule whose relations have fewer rows than this in all cannot be slow, so its join orders
    /// get no trial.
    pub trial_rows: usize,
    /// Work of fewer steps than this is not worth a trial of join orders.
    pub trial_steps: u64,
    /// A sample that takes fewer steps than this is too small to compare orders on.
    pub least_sample_steps: u64,
    /// A sample takes one group in this many, or more if the sample would otherwise have too few
    /// groups.
    pub sample_stride: usize,
    /// The most groups in a sample.
    pub largest_sample: usize,
    /// The steps of work that pay for one row of an index that only another order needs.
    pub steps_per_indexed_row: u64,
    /// An order that won a trial must win again when its avoidable indexes have grown by this
    /// factor.
    pub upkeep_growth: usize,

    // Limits and proofs.
    /// The steps between two checks of the limits.
    pub steps_per_check: i64,
    /// The steps between two checks if a clock or a cancellation token is watched. They are fewer,
    /// because one step may be a slow call of the user's code.
    pub steps_per_watched_check: i64,
    /// The steps between two checks in a trial of a join order, which must stop soon after the
    /// order has lost.
    pub steps_per_trial_check: i64,
    /// The words sorted or inserted between two checks.
    pub words_per_check: usize,
    /// The input rows encoded between two checks.
    pub rows_per_check: usize,
    /// The search for a row's premises starts from the rows that are one height lower, if there are
    /// at most this many of them.
    pub small_round: usize,
    /// If present, the search for why a row is missing reads no clock, and each of its steps counts
    /// as this long. That is for targets with no clock, and for tests that must be repeatable.
    pub time_per_search_step: Option<Duration>,

    // A rule's first evaluation.
    /// The steps that a rule's first evaluation may always take before other join orders compete.
    pub least_allowance: u64,
    /// The further steps that a first evaluation may take for each row that the rule reads.
    pub allowance_per_row: u64,

    // A query that a run could answer.
    /// The steps that evaluating a query on demand may always take before a full run starts.
    pub least_demand_steps: u64,
    /// The further steps that demand may take for each input row. A full run would spend about as
    /// many on the row.
    pub demand_steps_per_row: u64,
    /// When a full run races demand, the run takes this many steps for each step that demand's next
    /// attempt may take.
    pub run_steps_per_demand_step: u64,

    // A run that will not be continued.
    /// Idle indexes are kept while they take at most the size of the relations divided by this
    /// number.
    pub rows_per_idle_row: usize,
    /// Idle indexes of this many words in all are kept in any case.
    pub least_idle_words: usize,

    // Updates.
    /// A retraction gives up, and its stratum is solved afresh, once it has taken the steps of the
    /// stratum's last full run divided by this number.
    pub runs_per_update: u64,
    /// The steps that a retraction may take in any case.
    pub least_update_steps: u64,
    /// The steps of marking after which other support is first looked for.
    pub steps_before_support: u64,
    /// Dictionaries may always hold this many stale values, which no row uses any more.
    pub least_stale_values: usize,

    // Aggregates.
    /// An interpreted aggregate remembers a group's result only if computing it took more steps
    /// than this. A cheaper result is computed again.
    pub steps_worth_remembering: u64,

    // Clusters.
    /// A relation of up to this many words is copied to every process, because partitioning the
    /// rules that read it would cost more.
    pub most_copied_words: usize,
    /// The words of one relation that may wait to be sent. The more rows wait, the more repeats are
    /// dropped before sending.
    pub outbox_words: usize,
    /// The words in one parcel. Pending rows of more words than this are also routed during a
    /// firing, without waiting for its end.
    pub parcel_words: usize,
    /// The steps of a firing between two chances to send and receive: a few milliseconds.
    pub slice_steps: u64,
    /// The fewest rows with which a key can count as heavy. Joining fewer rows with themselves
    /// takes only milliseconds.
    pub least_heavy_rows: u64,

    // Capacities. They follow from the widths of the numbers that the storage uses.
    /// The most values in one dictionary. A word's top bit is needed to tell dictionary entries
    /// from packed numbers or from cells.
    pub most_values: usize,
    /// The most keys in one shard. Their numbers have 32 bits, and the margin allows for a few keys
    /// that are added before the limit is checked.
    pub most_keys: usize,
    /// The most chunks in one arena, which is half of what a handle's offset can reach.
    pub most_chunks: u64,
    /// The most rows in one input, because a row's number must fit in a word.
    pub most_input_rows: usize,

    /// Where a test collects the paths that runs take.
    pub trace: Option<&'static Trace>,
    /// Where a benchmark collects the work that threads would share.
    pub rehearsal: Option<&'static Rehearsal>,
}

impl Tuning {
    /// How many keys are prefetched together, so that their cache misses overlap.
    pub const PREFETCH_WINDOW: usize = 32;
    /// A set in fewer chunks is never a bitmap.
    pub const SHORTEST_BITMAP: usize = 12;
    /// A new bitmap may span this many blocks for each one in use.
    pub const BITMAP_SPREAD: usize = 4;
    /// An existing bitmap may grow to this many blocks for each block in use. That is well past
    /// `BITMAP_SPREAD`, so that no set flips back and forth between forms.
    pub const WIDEST_BITMAP_SPREAD: usize = 2 * Self::BITMAP_SPREAD;
    /// The most blocks in the bitmap of a union buffer: 16 MB, with the list of touched blocks.
    pub const MOST_UNION_BLOCKS: usize = 1 << 21;
    /// The bitmap of a union buffer starts at a multiple of this many blocks, which is one window
    /// of wide integers.
    pub const UNION_BASE_STEP: u32 = 1 << 17;
    /// Up to this many blocks of a union are put in order by comparing them.
    pub const FEW_UNION_BLOCKS: usize = 8;
    /// A number of chunks so large that allocators give it a mapping of its own. Mapped pages take
    /// no memory until they are written, and a mapping grows without a copy. This needs address
    /// space to spare, so it is zero except on 64-bit Unix.
    pub const MAPPED_ARENA: usize = if cfg!(all(unix, target_pointer_width = "64")) {
        1 << 22
    } else {
        0
    };
    /// Up to this many keys are searched one by one, so a tiny table builds no directory.
    pub const MOST_SCANNED_KEYS: usize = 8;
    /// The fewest entries of an array of keys, so that a small table seldom outgrows it.
    pub const SMALLEST_KEY_ARRAY: usize = 128;
    /// The directory for keys of one word is an array if that takes at most this many entries for
    /// each key.
    pub const KEY_ARRAY_SPREAD: usize = 16;
    /// The words that a table reserves at first, which saves a small table several reallocations.
    pub const FIRST_TABLE_SIZE: usize = 64;
    /// A finished list keeps this many unused entries, as giving them back would cost more.
    pub const SPARE_ROOM: usize = 1 << 12;
    /// Up to this many records are sorted by insertion.
    pub const FEW_RECORDS: usize = 16;
    /// The most bits in a digit of the radix sort. A pass writes to one place for each value of the
    /// digit, and those places must stay in the cache.
    pub const WIDEST_DIGIT: u32 = 11;
    /// The values under one node of a tree of extremes.
    pub const EXTREMES_FAN_OUT: usize = 4;
    /// The steps that a firing counts as, besides its loops.
    pub const STEPS_PER_FIRING: u64 = 8;
    /// The steps that handing over the results for one key counts as.
    pub const STEPS_PER_KEY: i64 = 3;
    /// The chunks that are united in one step.
    pub const CHUNKS_PER_STEP: i64 = 4;

    /// The thresholds and capacities that users get.
    pub const RELEASED: Self = Self {
        longest_sorted_set: 1 << 10,
        moves_per_added_chunk: 64,
        least_arena_waste: 1 << 14,
        longest_doubled_arena: 1 << 17,
        large_table: 1 << 14,
        direct_spread: [4, 10],
        largest_adopted_list: 1 << 24,
        largest_idle_list: 1 << 19,
        largest_sort_buffer: 1 << 23,
        least_pending_budget: 1 << 17,
        largest_pending_leap: 1 << 24,
        first_pending_count: 1 << 10,
        heavy_bitmap: 16,
        wave_rows: [1 << 16, 1 << 19],
        slices_per_wave: 16,
        streamed_rows: 1 << 16,
        few_new_rows: 4,
        steps_per_purged_row: 64,
        rows_worth_sharing: 1 << 11,
        steps_worth_sharing: 1 << 13,
        steps_before_estimate: 1 << 10,
        steps_per_foreign_group: 8,
        cost_of_splitting: 16,
        shards_per_thread: 4,
        units_per_thread: 128,
        largest_unit: 512,
        driver_pieces: 64,
        patience: Duration::from_micros(100),
        rows_worth_lanes: 1 << 15,
        seeds_worth_splitting: 1 << 11,
        blocks_per_piece: 32,
        steps_before_measuring: 1 << 18,
        measured_rows: 1 << 14,
        twin_gain: 2,
        file_block: 1 << 19,
        rows_per_bucket: 1 << 13,
        sorting_room: 48 << 20,
        printed_room: 64 << 20,
        trial_rows: 512,
        trial_steps: 1 << 15,
        least_sample_steps: 128,
        sample_stride: 32,
        largest_sample: 256,
        steps_per_indexed_row: 16,
        upkeep_growth: 4,
        steps_per_check: 1 << 12,
        steps_per_watched_check: 64,
        steps_per_trial_check: 256,
        words_per_check: 1 << 16,
        rows_per_check: 1 << 15,
        small_round: 64,
        time_per_search_step: if HAS_CLOCK {
            None
        } else {
            Some(Duration::from_nanos(200))
        },
        least_allowance: 1 << 20,
        allowance_per_row: 128,
        least_demand_steps: 1 << 14,
        demand_steps_per_row: 2,
        run_steps_per_demand_step: 8,
        rows_per_idle_row: 4,
        least_idle_words: 1 << 20,
        runs_per_update: 5,
        least_update_steps: 1 << 12,
        steps_before_support: 1 << 9,
        least_stale_values: 1 << 12,
        steps_worth_remembering: 16,
        most_copied_words: 1 << 22,
        outbox_words: 1 << 20,
        parcel_words: 1 << 16,
        slice_steps: 1 << 17,

        least_heavy_rows: 1 << 11,
        most_values: 1 << 31,
        most_keys: 4_000_000_000,
        most_chunks: 1 << 33,
        most_input_rows: u32::MAX as usize,
        trace: None,
        rehearsal: None,
    };

    /// Thresholds that small tests cross. The capacities are the released ones.
    pub const TINY: Self = Self {
        longest_sorted_set: 8,
        moves_per_added_chunk: 2,
        least_arena_waste: 16,
        longest_doubled_arena: 1 << 12,
        large_table: 1 << 6,
        largest_adopted_list: 1 << 12,
        largest_idle_list: 1 << 8,
        largest_sort_buffer: 1 << 10,
        least_pending_budget: 1 << 6,
        largest_pending_leap: 1 << 10,
        first_pending_count: 1 << 4,
        heavy_bitmap: 2,
        wave_rows: [1 << 6, 1 << 9],
        slices_per_wave: 4,
        streamed_rows: 1 << 5,
        few_new_rows: 1,
        steps_per_purged_row: 1,
        rows_worth_sharing: 1 << 6,
        steps_worth_sharing: 1 << 8,
        steps_before_estimate: 1 << 5,
        steps_per_foreign_group: 0,
        cost_of_splitting: 1,
        units_per_thread: 4,
        largest_unit: 16,
        driver_pieces: 4,
        patience: Duration::from_micros(5),
        rows_worth_lanes: 1 << 7,
        seeds_worth_splitting: 1 << 5,
        blocks_per_piece: 1,
        steps_before_measuring: 1 << 5,
        measured_rows: 1 << 5,
        twin_gain: 1,
        file_block: 1 << 6,
        rows_per_bucket: 1 << 3,
        sorting_room: 1 << 10,
        printed_room: 1 << 8,
        trial_rows: 8,
        trial_steps: 1 << 6,
        least_sample_steps: 4,
        sample_stride: 2,
        largest_sample: 32,
        steps_per_indexed_row: 1,
        upkeep_growth: 1,
        steps_per_check: 64,
        steps_per_watched_check: 16,
        steps_per_trial_check: 4,
        words_per_check: 1 << 8,
        rows_per_check: 1 << 5,
        small_round: 4,
        least_allowance: 16,
        allowance_per_row: 1,
        least_demand_steps: 32,
        demand_steps_per_row: 0,
        run_steps_per_demand_step: 1,
        least_idle_words: 0,
        runs_per_update: 1,
        least_update_steps: 1 << 7,
        steps_before_support: 1 << 5,
        least_stale_values: 4,
        steps_worth_remembering: 1,
        most_copied_words: 1 << 6,
        outbox_words: 1 << 7,
        parcel_words: 1 << 5,
        slice_steps: 1 << 7,

        least_heavy_rows: 4,
        ..Self::RELEASED
    };

    /// Tells a test that a run took this path.
    #[inline]
    pub(crate) fn note(&self, path: CodePath) {
        if let Some(trace) = self.trace {
            trace.note(path);
        }
    }

    /// Fails if a shard, or any other collection of numbered keys, has more than `most_keys`.
    #[inline]
    pub(crate) fn check_keys(&self, keys: usize) -> Result<(), Error> {
        if keys > self.most_keys {
            return Err(over_capacity(self.most_keys as u64, "keys in one table"));
        }
        Ok(())
    }

    /// Fails if an arena has too many chunks.
    #[inline]
    pub(crate) fn check_chunks(&self, chunks: usize) -> Result<(), Error> {
        if chunks as u64 > self.most_chunks {
            let bytes = self.most_chunks * size_of::<[u32; 2]>() as u64;
            return Err(over_capacity(bytes, "bytes of sets in one table"));
        }
        Ok(())
    }
}

/// The error for a capacity that is exceeded. The engine adds the relation's name.
#[cold]
pub(crate) fn over_capacity(most: u64, what: &str) -> Error {
    let message = format!("the capacity of {most} {what} was exceeded");
    Error::new(ErrorKind::RowLimit, message)
}

//! Every number by which the storage and the engine choose between two ways to the same result,
//! and the capacities past which a run fails.
//!
//! A run reads them from one [`Tuning`]. Users always get [`Tuning::RELEASED`], in debug builds
//! too. Tests also run under [`Tuning::TINY`], so that a few hundred rows cross every threshold.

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
    /// A sorted set of more chunks becomes a hash table, unless what is added pays for the moves.
    pub longest_sorted_set: usize,
    /// How many chunks an insertion into such a set may move for each one that it adds.
    pub moves_per_added_chunk: usize,
    /// An arena with fewer unused chunks than this is never compacted.
    pub least_arena_waste: usize,
    /// Doubling leaves holes in the heap, which stay resident. So an arena of more chunks than this
    /// asks for [`Self::MAPPED_ARENA`] at once.
    pub longest_doubled_arena: usize,

    // Tables.
    /// A table of this size no longer stays in the cache by itself, so its lookups are prefetched.
    pub large_table: usize,
    /// Keys of one word are their records' positions while there are at most this many positions
    /// for each key: to begin so, and to stay so.
    pub direct_spread: [usize; 2],
    /// The largest list that becomes a table as it stands. That cannot be interrupted.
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
    /// Under a row limit, pending rows of a smaller size wait for their turn to be counted.
    pub first_pending_count: usize,
    /// A bitmap of this many chunks repays a lookup, to be united with its key's earlier one.
    pub heavy_bitmap: usize,

    // Indexes and inputs.
    /// An index is filled in waves of as many rows as its source has words, but within these
    /// bounds. That bounds the space for sorting.
    pub wave_rows: [usize; 2],
    /// The parts of a wave that each thread lists.
    pub slices_per_wave: usize,
    /// Input rows that are not grouped drive a rule this many at a time.
    pub streamed_rows: usize,
    /// In a later run, up to this many new rows may each cause a pass over another relation.
    pub few_new_rows: usize,
    /// The steps of work that pay for one row of a purge of subsumed rows.
    pub steps_per_purged_row: u64,

    // Threads.
    /// The rows to insert that repay waking other threads, and moving data between their caches.
    pub rows_worth_sharing: usize,
    /// The same for the steps of a join.
    pub steps_worth_sharing: u64,
    /// The steps after which a join estimates the rest of its work.
    pub steps_before_estimate: u64,
    /// What a group costs for lying in another thread's buffer, unless threads insert it too.
    pub steps_per_foreign_group: u64,
    /// Splitting a table copies it, and slows each later lookup a little. Unless more large deltas
    /// are likely, it takes this many times `rows_worth_sharing`.
    pub cost_of_splitting: usize,
    /// Several shards for each thread even out skew.
    pub shards_per_thread: usize,
    /// A shared join is divided into about this many units for each thread.
    pub units_per_thread: usize,
    /// The most groups in such a unit.
    pub largest_unit: usize,
    /// A driver of fewer groups has its sets cut into about this many pieces, to be shared.
    pub driver_pieces: usize,
    /// How long a thread spins for more work before it sleeps. Waking it takes about as long.
    pub patience: Duration,
    /// The rows of a run from which on independent strata are solved side by side.
    pub rows_worth_lanes: usize,
    /// The chunks with which a recursion must start to be split into pieces.
    pub seeds_worth_splitting: usize,
    /// The fewest blocks of a set column that make a piece.
    pub blocks_per_piece: usize,

    // Set columns.
    /// The steps of a recursion before its rows are first measured in its twin's layout.
    pub steps_before_measuring: u64,
    /// About the rows that are sorted for that.
    pub measured_rows: usize,
    /// It moves if they would take this many times less room.
    pub twin_gain: usize,

    // Files.
    /// The bytes of a file that one thread reads at a time.
    pub file_block: u64,
    /// About the rows of an output that are sorted and printed together.
    pub rows_per_bucket: usize,
    /// The bytes for the rows that wait to be sorted, unless that would take many passes over them.
    pub sorting_room: usize,
    /// The bytes for the printed values of one column.
    pub printed_room: usize,

    // Join orders.
    /// A rule whose relations have fewer rows in all cannot be slow, and holds no trial.
    pub trial_rows: usize,
    /// Less work than this is not worth a trial.
    pub trial_steps: u64,
    /// A sample that takes fewer steps tells nothing.
    pub least_sample_steps: u64,
    /// A sample takes one group in this many, if that leaves it a few.
    pub sample_stride: usize,
    /// The most groups in a sample.
    pub largest_sample: usize,
    /// The steps of work that pay for one row of an index that only another order needs.
    pub steps_per_indexed_row: u64,
    /// An order is tried again when its avoidable indexes have grown this many times.
    pub upkeep_growth: usize,

    // Limits and proofs.
    /// The steps between two checks of the limits.
    pub steps_per_check: i64,
    /// The same if a clock or a token is watched. One step may be a slow call of the user's.
    pub steps_per_watched_check: i64,
    /// The same in a trial of a join order, which must stop soon after it has lost.
    pub steps_per_trial_check: i64,
    /// The words sorted or inserted between two checks.
    pub words_per_check: usize,
    /// The input rows encoded between two checks.
    pub rows_per_check: usize,
    /// A proof's search starts from the rows of the height below, if there are at most this many.
    pub small_round: usize,
    /// If present, the search for why a row is missing reads no clock, and each of its steps counts
    /// as this long. That is for targets with no clock, and for tests that must be repeatable.
    pub time_per_search_step: Option<Duration>,

    // A rule's first evaluation.
    /// Its steps before other orders compete.
    pub least_allowance: u64,
    /// It has so many more for each row that it reads.
    pub allowance_per_row: u64,

    // A query that a run could answer.
    /// The steps that its demand may take before a run starts.
    pub least_demand_steps: u64,
    /// It has so many more for each row of the inputs, on which a run would spend about as many.
    pub demand_steps_per_row: u64,
    /// In their race, the run takes so many steps for each that demand's next attempt may.
    pub run_steps_per_demand_step: u64,

    // A run that will not be continued.
    /// The relations take this many times the room of the indexes that are kept though idle.
    pub rows_per_idle_row: usize,
    /// Idle indexes of so many words in all are kept in any case.
    pub least_idle_words: usize,

    // Updates.
    /// A stratum is solved afresh once finding its false rows has taken this share of a full run.
    pub runs_per_update: u64,
    /// It may take so many steps in any case.
    pub least_update_steps: u64,
    /// The steps of marking after which other support is first looked for.
    pub steps_before_support: u64,
    /// Dictionaries may always hold so many values that no row has.
    pub least_stale_values: usize,

    // Aggregates.
    /// An interpreted aggregate computes a group again if that takes no more steps than these.
    pub steps_worth_remembering: u64,

    // Clusters.
    /// The words up to which a relation is copied to every process. Splitting its readers costs
    /// more.
    pub most_copied_words: usize,
    /// The words of one relation that wait to be sent. The more they are, the more repeats they
    /// lose.
    pub outbox_words: usize,
    /// The words of a parcel, and the pending ones that are worth routing within a firing.
    pub parcel_words: usize,
    /// The steps of a firing between two chances to send and receive: a few milliseconds.
    pub slice_steps: u64,
    /// The rows from which a key may be heavy. The join of fewer with themselves takes
    /// milliseconds.
    pub least_heavy_rows: u64,

    // Capacities. They follow from the widths of the numbers that the storage uses.
    /// The values in one dictionary. A word's top bit tells them from numbers.
    pub most_values: usize,
    /// The keys in one shard. Their numbers have 32 bits, and a few may be added past the limit.
    pub most_keys: usize,
    /// The chunks in one arena, at half of what its offsets can reach.
    pub most_chunks: u64,
    /// The rows of one input, whose numbers are words.
    pub most_input_rows: usize,

    /// Where a test collects the paths that runs take.
    pub trace: Option<&'static Trace>,
    /// Where a benchmark collects what threads would share.
    pub rehearsal: Option<&'static Rehearsal>,
}

impl Tuning {
    /// The keys whose cache misses overlap.
    pub const PREFETCH_WINDOW: usize = 32;
    /// A set in fewer chunks is never a bitmap.
    pub const SHORTEST_BITMAP: usize = 12;
    /// A new bitmap may span this many blocks for each one in use.
    pub const BITMAP_SPREAD: usize = 4;
    /// It stays one well past that spread, so that no set flips back and forth.
    pub const WIDEST_BITMAP_SPREAD: usize = 2 * Self::BITMAP_SPREAD;
    /// The most blocks in the bitmap in which sets are united: 16 MB with its list.
    pub const MOST_UNION_BLOCKS: usize = 1 << 21;
    /// That bitmap starts at a multiple of so many blocks: one window of wide integers.
    pub const UNION_BASE_STEP: u32 = 1 << 17;
    /// Up to this many blocks of a union are put in order by comparing them.
    pub const FEW_UNION_BLOCKS: usize = 8;
    /// As many chunks as allocators map by themselves: those take no memory until they are written,
    /// and grow without a copy. That needs address space to spare.
    pub const MAPPED_ARENA: usize = if cfg!(all(unix, target_pointer_width = "64")) {
        1 << 22
    } else {
        0
    };
    /// Up to this many keys are searched one by one, so a tiny table builds no directory.
    pub const MOST_SCANNED_KEYS: usize = 8;
    /// The fewest entries of an array of keys, so that a small table seldom outgrows it.
    pub const SMALLEST_KEY_ARRAY: usize = 128;
    /// Keys of one word index an array while it has at most this many entries for each.
    pub const KEY_ARRAY_SPREAD: usize = 16;
    /// The size that a table starts with, which saves a small one several reallocations.
    pub const FIRST_TABLE_SIZE: usize = 64;
    /// A finished list keeps this many unused entries, as giving them back would cost more.
    pub const SPARE_ROOM: usize = 1 << 12;
    /// Up to this many records are sorted by insertion.
    pub const FEW_RECORDS: usize = 16;
    /// A pass of the radix sort scatters to two to this power places, which stay in the cache.
    pub const WIDEST_DIGIT: u32 = 11;
    /// The values under one node of a tree of extremes.
    pub const EXTREMES_FAN_OUT: usize = 4;
    /// What a firing counts as, besides its loops.
    pub const STEPS_PER_FIRING: u64 = 8;
    /// What it counts as to hand over the results for one key.
    pub const STEPS_PER_KEY: i64 = 3;
    /// The chunks that are united in one step.
    pub const CHUNKS_PER_STEP: i64 = 4;

    /// What users get.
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

    /// Fails if a shard, or any other collection of numbered keys, has too many.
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

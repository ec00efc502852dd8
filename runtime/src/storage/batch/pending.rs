//! Rows that were derived and are not yet in their table.
//!
//! Rows are listed as they come, without a lookup. Consecutive results for one key are united in
//! the thread's `UnionBuffer`. The pending list is *open* while the union buffer holds members
//! for its last key, and *closed* otherwise. Other repeats stay until the `Budget` is exceeded.
//!
//! ```text
//! added      list                                  union buffer
//! (1, 2)     1 -> {2}
//! (1, 3)     1 -> {2, 3}                                          same block as the last group
//! (1, 70)    1 -> {2, 3}                           {70}           open
//! (4, 2)     1 -> {2, 3, 70}, 4 -> {2}                            closed by the new key
//! (1, 2)     1 -> {2, 3, 70}, 4 -> {2}, 1 -> {2}                  the repeat stays
//! ```

use terrine_common::Error;

use super::budget::Budget;
use super::new_rows::for_each_new;
use crate::storage::buffers::ThreadBuffers;
use crate::storage::keys::KeyInterner;
use crate::storage::list::{Groups, HANDLE, LastGroup, List, handle_of_mut};
use crate::storage::set::{Chunk, Set, SetForm, UnionBuffer, chunk_of, pop_member};
use crate::storage::table::{Insertion, Table};
use crate::storage::word::Word;
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// One thread's pending rows of one relation.
pub(crate) struct Pending {
    tuning: &'static Tuning,
    list: List,
    /// Whether the union buffer holds more members for the list's last key.
    open: bool,
    bitmaps: Option<Box<Bitmaps>>,
    /// The budget is kept from one turn to the next, because the next turn is likely to have as
    /// many repeats.
    pub budget: Budget,
    /// The number of threads that have pending rows for the relation.
    pub peers: usize,
    /// The list's size after its last consolidation, or zero if it has been emptied since.
    consolidated_size: usize,
}

/// Finds the latest heavy bitmap of each key that was given one. `ends` has, by the key's number,
/// the offset in the list's records at which that bitmap's record ends.
struct Bitmaps {
    keys: KeyInterner,
    ends: Vec<usize>,
}

impl Pending {
    pub fn new(tuning: &'static Tuning) -> Self {
        Self {
            tuning,
            list: List::default(),
            open: false,
            bitmaps: None,
            budget: Budget::default(),
            peers: 1,
            consolidated_size: 0,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.list.size()
    }

    #[inline]
    pub fn work(&self) -> usize {
        self.list.work()
    }

    /// The pending groups. The list must be closed.
    pub fn groups(&self) -> Groups<'_> {
        self.list.groups()
    }

    /// Adds one row, and returns whether its key differs from the previous row's. This may open the
    /// list, and `union` must then be used for nothing else until `close`.
    #[inline]
    pub fn add(&mut self, key: &[Word], member: Word, union: &mut UnionBuffer) -> bool {
        let chunk = chunk_of(member);
        by_width!(key.len(), |width| self.add_chunk(&key[..width], chunk, union), 0 1 2 3)
    }

    /// Like `add`, for a merged column, where each group holds one value. If the last group has
    /// this key, `value` is merged into it. The list is never opened.
    #[inline]
    pub fn add_value(
        &mut self,
        key: &[Word],
        value: Word,
        merge: impl Fn(Word, Word) -> Word,
    ) -> bool {
        let Some(handle) = self.list.last_handle(key) else {
            self.list.push_record(key, chunk_of(value));
            return true;
        };
        let current = pop_member(&mut { *handle });
        if current != value {
            *handle = chunk_of(merge(current, value));
        }
        false
    }

    /// Like `add`, for a whole set, which must not be empty.
    #[inline(always)]
    pub fn add_set(&mut self, key: &[Word], set: Set<'_>, union: &mut UnionBuffer) -> bool {
        by_width!(key.len(), |width| match *set.0 {
            [only] => self.add_chunk(&key[..width], only, union),
            _ => self.add_several(&key[..width], set, union),
        }, 0 1 2 3)
    }

    #[inline(always)]
    fn add_chunk(&mut self, key: &[Word], chunk: Chunk, union: &mut UnionBuffer) -> bool {
        match self.list.add_to_last(key, chunk) {
            LastGroup::TookIt => {}
            LastGroup::OtherBlock => {
                self.open = true;
                union.add(chunk);
            }
            LastGroup::OtherKey => {
                self.close(union);
                self.list.push_record(key, chunk);
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn add_several(&mut self, key: &[Word], set: Set<'_>, union: &mut UnionBuffer) -> bool {
        if self.list.last_handle(key).is_some() {
            self.open = true;
            union.add_set(set);
            return false;
        }
        self.close(union);
        self.push(key, set);
        true
    }

    /// Adds a group. The list must be closed, and stays closed.
    #[inline(always)]
    pub fn push(&mut self, key: &[Word], set: Set<'_>) {
        if set.weight() < self.tuning.heavy_bitmap || !self.unite_bitmap(key, set) {
            self.list.push(key, set);
        }
    }

    /// Like `push`, for a set that is given as chunks, which must ascend by block.
    pub fn push_chunks(&mut self, key: &[Word], chunks: &[Chunk]) {
        self.list.push_chunks(key, chunks);
    }

    /// Tries to unite `set`, if it is a bitmap, with the latest heavy bitmap of the same key. If
    /// this returns false, the caller must push the group next, because its position may have been
    /// recorded already.
    fn unite_bitmap(&mut self, key: &[Word], set: Set<'_>) -> bool {
        let SetForm::Dense { first, masks } = set.form() else {
            return false;
        };
        let bitmaps = self.bitmaps.get_or_insert_with(|| {
            Box::new(Bitmaps {
                keys: KeyInterner::new(key.len()),
                ends: Vec::new(),
            })
        });
        let List { records, arena, .. } = &mut self.list;
        let Ok(number) = bitmaps.keys.intern(key, self.tuning) else {
            return false;
        };
        let next = records.len() + key.len() + HANDLE;
        match bitmaps.ends.get_mut(number) {
            Some(end) => {
                if arena.unite_bitmap(handle_of_mut(&mut records[..*end]), first, masks) {
                    self.tuning.note(CodePath::UnitedBitmap);
                    return true;
                }
                *end = next;
            }
            None => bitmaps.ends.push(next),
        }
        false
    }

    /// Closes the list: moves any members that the union buffer holds for the last key into the
    /// list.
    #[inline(always)]
    pub fn close(&mut self, union: &mut UnionBuffer) {
        if self.open {
            self.take_union(union);
        }
    }

    fn take_union(&mut self, union: &mut UnionBuffer) {
        self.open = false;
        let List {
            width,
            records,
            arena,
        } = &mut self.list;
        let last = *handle_of_mut(records);
        // The last group's set is merged in only if it is not much heavier than the additions.
        // Otherwise they become a group of their own, so that many small additions do not each copy
        // one large set.
        if arena.set(&last).weight() <= 16 + 2 * union.weight() {
            union.add_set(arena.set(&last));
            arena.release(last);
        } else {
            records.extend_from_within(records.len() - *width - HANDLE..);
        }
        *handle_of_mut(records) = union.drain(arena);
    }

    /// Lends the list to a caller, who must empty it. The list must be closed.
    #[inline]
    pub fn list_to_drain(&mut self) -> &mut List {
        if let Some(bitmaps) = &mut self.bitmaps {
            bitmaps.keys.clear();
            bitmaps.ends.clear();
        }
        self.consolidated_size = 0;
        &mut self.list
    }

    /// Whether the rows are due to be consolidated.
    #[inline]
    pub fn is_overfull<'t>(&self, table: impl FnOnce() -> &'t Table) -> bool {
        self.budget
            .is_exceeded((self.size(), self.peers), table, self.tuning)
    }

    pub fn check_capacity(&self) -> Result<(), Error> {
        self.tuning.check_chunks(self.list.arena.chunks.len())
    }

    /// Whether the list could hold more than `rows` rows, and has grown enough since its last
    /// consolidation to repay counting them.
    pub fn might_exceed(&self, rows: usize, union: &UnionBuffer) -> bool {
        let size = self.size() + union.weight();
        size.saturating_mul(Word::BITS as usize) > rows
            && size > 2 * self.consolidated_size + self.tuning.first_pending_count
    }

    /// Drops repeats and the rows that `table` already has, and returns how many rows are left. The
    /// list must be closed.
    pub fn consolidate(
        &mut self,
        table: &Table,
        insertion: &Insertion<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<usize, Error> {
        self.tuning.note(CodePath::Consolidation);
        let (mut old, mut rows) = (std::mem::take(self.list_to_drain()), 0);
        buffers
            .sorter
            .sort(&mut old.records, old.width, insertion.cancel)?;
        for_each_new(old.groups(), table, insertion, buffers, |key, set| {
            rows += set.len();
            self.push(key, set);
            Ok(())
        })?;
        self.budget = Budget::after_consolidating(old.size(), self.size(), self.tuning);
        self.consolidated_size = self.size();
        Ok(rows)
    }
}

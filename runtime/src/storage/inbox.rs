//! Rows that were derived and are not yet in their table.
//!
//! They are listed as they come, without a lookup, and repeats are dropped only when the list has
//! grown by a multiple. So it stays within a constant factor of the distinct rows.

use super::list::{Groups, HANDLE, List, handle_of_mut};
use super::set::{Chunk, Form, Set, chunk_of, pop_member};
use super::shard::improvement;
use super::{Desk, Keys, Merge, Pace, Scratch, Sieve, Table, WINDOW, Word};
use crate::Error;

/// The words that any inbox may take up. Debug builds draw the line low, so that tests cross it.
const ALLOWED: usize = if cfg!(debug_assertions) {
    1 << 8
} else {
    1 << 17
};
/// Rows that take fewer words are counted soon enough at their relation's turn.
const FIRST_COUNT: usize = 1 << 10;
/// Past this many words, an inbox at most doubles before it is tidied again.
const LARGEST_LEAP: usize = 1 << 24;
/// From this weight on, a bitmap repays the lookup of an earlier one to be united with.
const HEAVY_BITMAP: usize = if cfg!(debug_assertions) { 2 } else { 16 };

#[derive(Default)]
pub(crate) struct Inbox {
    list: List,
    /// The scratch holds more members for the last key.
    open: bool,
    bitmaps: Option<Box<Bitmaps>>,
    /// The size up to which it may grow, if that is more than any inbox may. It outlasts a turn,
    /// as the next is likely to have as many repeats.
    allowed: usize,
    /// Its size when it was last tidied, if it has not been emptied since.
    tidy_size: usize,
}

/// For each key that was given a heavy bitmap, where the handle of the latest ends in the records.
struct Bitmaps {
    keys: Keys,
    ends: Vec<usize>,
}

/// What a relation has already.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub table: &'a Table,
    pub merge: Option<Merge<'a>>,
    pub pace: &'a Pace<'a>,
}

impl Known<'_> {
    /// The set without what is known, if it is a bitmap heavy enough to repay the lookup.
    #[inline]
    pub fn lighten<'a>(self, key: &[Word], set: Set<'a>, sieve: &'a mut Sieve) -> Set<'a> {
        if set.weight() >= 4 * HEAVY_BITMAP
            && let (Form::Dense { .. }, None) = (set.form(), self.merge)
            && let Some(known) = self.table.get(key)
        {
            return sieve.sift(&mut [set], &[known], &[]);
        }
        set
    }

    /// Calls `visit` with what each group would add, if anything.
    pub fn for_each_new(
        self,
        groups: Groups<'_>,
        desk: &mut Desk,
        mut visit: impl FnMut(&[Word], Set<'_>),
    ) -> Result<(), Error> {
        // Groups from the end that the prefetching has not reached.
        let (mut rest, mut cold) = (groups, groups.len());
        loop {
            if (2..=cold).contains(&rest.len()) {
                cold = rest.len().saturating_sub(WINDOW);
                self.table.prefetch(rest.slice(0..rest.len() - cold));
            }
            let Some((key, run)) = rest.next_run() else {
                return Ok(());
            };
            let known = self.table.get_or_empty(key);
            self.pace.count(run.records.len())?;
            if let Some(merge) = self.merge {
                let better = improvement(known.first(), run, merge);
                (better.into_iter()).for_each(|value| visit(key, Set(&[chunk_of(value)])));
                continue;
            }
            let set = desk.scratch.unite(run);
            self.pace.count(set.weight())?;
            if known.is_empty() {
                visit(key, set);
            } else {
                let new = desk.sieve.sift(&mut [set], &[known], &[]);
                if !new.is_empty() {
                    visit(key, new);
                }
            }
        }
    }
}

impl Inbox {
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

    /// Returns whether the key differs from the last. The scratch is in use until `close`.
    #[inline]
    pub fn add(&mut self, key: &[Word], member: Word, scratch: &mut Scratch) -> bool {
        let chunk = chunk_of(member);
        by_width!(key.len(), |width| self.add_chunk(&key[..width], chunk, scratch), 0 1 2 3)
    }

    /// The same for a merged column, of which each group holds one value.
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

    /// The same for a set that is not empty.
    #[inline]
    pub fn add_set(&mut self, key: &[Word], set: Set<'_>, scratch: &mut Scratch) -> bool {
        by_width!(key.len(), |width| match *set.0 {
            [only] => self.add_chunk(&key[..width], only, scratch),
            _ => self.add_several(&key[..width], set, scratch),
        }, 0 1 2 3)
    }

    #[inline(always)]
    fn add_chunk(&mut self, key: &[Word], chunk: Chunk, scratch: &mut Scratch) -> bool {
        match self.list.last_handle(key) {
            Some([block, mask]) if *block == chunk[0] => *mask |= chunk[1],
            Some(_) => {
                self.open = true;
                scratch.add(chunk);
            }
            None => {
                self.close(scratch);
                self.list.push_record(key, chunk);
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn add_several(&mut self, key: &[Word], set: Set<'_>, scratch: &mut Scratch) -> bool {
        if self.list.last_handle(key).is_some() {
            self.open = true;
            scratch.add_set(set);
            return false;
        }
        self.close(scratch);
        self.push(key, set);
        true
    }

    /// Adds a group to an inbox that is closed, and leaves it so.
    #[inline(always)]
    pub fn push(&mut self, key: &[Word], set: Set<'_>) {
        if set.weight() < HEAVY_BITMAP || !self.unite_bitmap(key, set) {
            self.list.push(key, set);
        }
    }

    /// Unites a bitmap with the key's latest. Otherwise the caller pushes it next.
    fn unite_bitmap(&mut self, key: &[Word], set: Set<'_>) -> bool {
        let Form::Dense { first, masks } = set.form() else {
            return false;
        };
        let bitmaps = self.bitmaps.get_or_insert_with(|| {
            Box::new(Bitmaps {
                keys: Keys::new(key.len()),
                ends: Vec::new(),
            })
        });
        let List { records, arena, .. } = &mut self.list;
        let (number, next) = (bitmaps.keys.intern(key), records.len() + key.len() + HANDLE);
        match bitmaps.ends.get_mut(number) {
            Some(end) => {
                if arena.unite_bitmap(handle_of_mut(&mut records[..*end]), first, masks) {
                    return true;
                }
                *end = next;
            }
            None => bitmaps.ends.push(next),
        }
        false
    }

    /// Takes what the scratch holds for the last key.
    #[inline(always)]
    pub fn close(&mut self, scratch: &mut Scratch) {
        if self.open {
            self.take_scratch(scratch);
        }
    }

    fn take_scratch(&mut self, scratch: &mut Scratch) {
        self.open = false;
        let List {
            width,
            records,
            arena,
        } = &mut self.list;
        let last = *handle_of_mut(records);
        // Many small additions must not each pay for one large set before them.
        if arena.set(&last).weight() <= 16 + 2 * scratch.weight() {
            scratch.add_set(arena.set(&last));
            arena.release(last);
        } else {
            records.extend_from_within(records.len() - *width - HANDLE..);
        }
        *handle_of_mut(records) = scratch.drain(arena);
    }

    /// Its rows, which the caller removes. It is closed.
    #[inline]
    pub fn take(&mut self) -> &mut List {
        if let Some(bitmaps) = &mut self.bitmaps {
            bitmaps.keys.clear();
            bitmaps.ends.clear();
        }
        self.tidy_size = 0;
        &mut self.list
    }

    /// Whether it is time to `tidy` inboxes of this size in all, that were `allowed` this much.
    #[inline]
    pub fn is_excessive(size: usize, allowed: usize, known: &Table) -> bool {
        size > ALLOWED.max(allowed) && size > known.size() / 2
    }

    /// How far inboxes may grow that `tidy` took from one size to another. Where it found few
    /// repeats, it waits longer.
    pub fn allowance(before: usize, after: usize) -> usize {
        let growth = after * if 2 * after > before { 7 } else { 2 };
        after + growth.min(after.max(LARGEST_LEAP))
    }

    /// Lets it grow in proportion to rows of this size that are in memory anyway.
    #[inline]
    pub fn allow_for(&mut self, size: usize) {
        self.allowed = self.allowed.max(Self::allowance(usize::MAX, size));
    }

    #[inline]
    pub fn is_overfull(&self, known: &Table) -> bool {
        Self::is_excessive(self.size(), self.allowed, known)
    }

    /// Whether it could hold more than this many rows, and has grown enough to repay counting them.
    pub fn might_exceed(&self, rows: usize, scratch: &Scratch) -> bool {
        let size = self.size() + scratch.weight();
        size.saturating_mul(Word::BITS as usize) > rows && size > 2 * self.tidy_size + FIRST_COUNT
    }

    /// Drops repeats and what is known, and returns how many rows are left. It is closed.
    pub fn tidy(&mut self, known: Known<'_>, desk: &mut Desk) -> Result<usize, Error> {
        let (mut old, mut rows) = (std::mem::take(self.take()), 0);
        desk.sorter.sort(&mut old.records, old.width, known.pace)?;
        known.for_each_new(old.groups(), desk, |key, set| {
            rows += set.len();
            self.push(key, set);
        })?;
        self.allowed = Self::allowance(old.size(), self.size());
        self.tidy_size = self.size();
        Ok(rows)
    }
}

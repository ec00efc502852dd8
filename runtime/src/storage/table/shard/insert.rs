//! Adds listed rows to a shard: sorts them by key, and visits each key's group once.
//!
//! ```text
//! listed           4 -> {2}, 1 -> {3}, 4 -> {70}, 1 -> {5}
//! sorted           1 -> {3}, 1 -> {5}, 4 -> {2}, 4 -> {70}
//! each run united  1 -> {3, 5}, 4 -> {2, 70}
//! ```
//!
//! Each united set is then added to the stored set of its key. The keys are taken in windows of 32,
//! so that the cache misses of a window overlap.

use std::cmp::Ordering;

use terrine_common::Error;

use super::Shard;
use crate::storage::buffers::ThreadBuffers;
use crate::storage::cancel::CancelCheck;
use crate::storage::list::{Groups, HANDLE, List, handle_of, handle_of_mut};
use crate::storage::prefetch::{prefetch, prefetch_spread, prefetch_start};
use crate::storage::set::{Arena, Handle, NO_SET, Set, chunk_of, extent};
use crate::storage::word::{MergeFn, Word};
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// How new rows combine with the rows of a table, and the check that can interrupt the insertion.
#[derive(Clone, Copy)]
pub(crate) struct Insertion<'a> {
    /// For a merged column, the function that joins two values. Each key then keeps a single value
    /// instead of a set.
    pub merge: Option<MergeFn<'a>>,
    pub cancel: &'a CancelCheck<'a>,
}

impl Shard {
    /// Adds the rows of `list`, and leaves the list empty. The rows that were new are also added to
    /// `delta`, which must be empty.
    #[inline(always)]
    pub fn insert(
        &mut self,
        list: &mut List,
        delta: Option<&mut Self>,
        insertion: &Insertion<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<(), Error> {
        if self.groups == 0
            && delta.is_none()
            && insertion.merge.is_none()
            && self.try_adopt(list, insertion.cancel, buffers)?
        {
            buffers.tuning.note(CodePath::AdoptedList);
            return self.check_capacity(buffers.tuning);
        }
        let records = &mut list.records[..];
        self.insert_records(
            (list.width, records, &list.arena),
            delta,
            insertion,
            buffers,
        )?;
        list.clear();
        Ok(())
    }

    /// Takes over the memory of `list` as the contents of this shard, which must be empty. That is
    /// done only if a copy would look much the same: the keys have several words and seldom repeat,
    /// and the sets are small. Returns whether the list was taken. A list that was not taken may
    /// have been sorted.
    #[inline(never)]
    fn try_adopt(
        &mut self,
        list: &mut List,
        cancel: &CancelCheck<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<bool, Error> {
        if list.width < 2
            || list.size()
                > buffers
                    .tuning
                    .largest_adopted_list
                    .min(2 * list.records.len())
        {
            return Ok(false);
        }
        buffers.sorter.sort(&mut list.records, list.width, cancel)?;
        let keys = list.groups().run_count();
        if 2 * keys <= list.groups().len() {
            return Ok(false);
        }
        if keys < list.groups().len() {
            list.unite_runs(&mut buffers.union);
        }
        let records = list.records.chunks_exact(list.width + HANDLE);
        self.rows = records
            .map(|record| list.arena.count(*handle_of(record)))
            .sum();
        self.groups = keys;
        self.drop_directory();
        std::mem::swap(&mut self.list, list);
        self.list.trim();
        Ok(true)
    }

    /// Appends groups in the order given, with no sort and no lookup. Groups with the same key must
    /// be neighbours, and only the shard's last key may occur again in `groups`. The shard must not
    /// be direct, and must have no directory yet.
    pub fn append_runs(
        &mut self,
        mut groups: Groups<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<(), Error> {
        by_width!(
            groups.width,
            |width| {
                groups = groups.of_width(width);
                while let Some((key, run)) = groups.next_run() {
                    if self.list.last_handle(key).is_none() {
                        self.append(key, NO_SET);
                    }
                    self.add_run((self.groups - 1, run), None, None, buffers);
                }
            },
            1
        );
        self.check_capacity(buffers.tuning)
    }

    #[inline]
    fn check_capacity(&self, tuning: &Tuning) -> Result<(), Error> {
        tuning.check_keys(self.groups)?;
        tuning.check_chunks(self.list.arena.chunks.len())
    }

    #[inline(always)]
    pub(in crate::storage) fn insert_records(
        &mut self,
        (width, records, arena): (usize, &mut [Word], &Arena),
        delta: Option<&mut Self>,
        insertion: &Insertion<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<(), Error> {
        match records.len().cmp(&(width + HANDLE)) {
            Ordering::Less => {}
            Ordering::Equal => self.insert_one(
                Groups::new(width, records, arena),
                insertion.merge,
                delta,
                buffers,
            ),
            Ordering::Greater => {
                buffers.sorter.sort(records, width, insertion.cancel)?;
                self.insert_sorted(
                    Groups::new(width, records, arena),
                    delta,
                    insertion,
                    buffers,
                )?;
            }
        }
        self.check_capacity(buffers.tuning)
    }

    /// Inserts a single group, without the cost of sorting and prefetching. A long chain of rounds
    /// has many deltas of one group.
    fn insert_one(
        &mut self,
        group: Groups<'_>,
        merge: Option<MergeFn<'_>>,
        delta: Option<&mut Self>,
        buffers: &mut ThreadBuffers,
    ) {
        by_width!(group.width, |width| {
            let (group, is_first) = (group.of_width(width), self.groups == 0);
            self.make_room(group, buffers.tuning);
            let number = self.place(&group.records[..width], is_first);
            self.add_run((number, group), merge, delta, buffers);
        }, 0 1);
    }

    #[inline(never)]
    fn insert_sorted(
        &mut self,
        mut rest: Groups<'_>,
        mut delta: Option<&mut Self>,
        insertion: &Insertion<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<(), Error> {
        let is_first = self.groups == 0;
        self.make_room(rest, buffers.tuning);
        while !rest.is_empty() {
            let work = by_width!(rest.width, |width| {
                rest = rest.of_width(width);
                self.insert_window(
                    &mut rest,
                    (is_first, insertion.merge),
                    delta.as_deref_mut(),
                    buffers,
                )
            });
            insertion.cancel.count(work)?;
            self.check_capacity(buffers.tuning)?;
            // Only a table of one shard reserves a mapped arena. The shards of a split table would
            // together take too much address space.
            if self.shard_bits == 0 {
                self.list.arena.map_if_long(buffers.tuning);
            }
        }
        Ok(())
    }

    /// Inserts the first window of keys from `rest`, which must be sorted, and advances `rest` past
    /// them. Returns an estimate of the work, in words.
    #[inline(always)]
    fn insert_window(
        &mut self,
        rest: &mut Groups<'_>,
        (is_first, merge): (bool, Option<MergeFn<'_>>),
        mut delta: Option<&mut Self>,
        buffers: &mut ThreadBuffers,
    ) -> usize {
        let (all, width) = (*rest, rest.width);
        let is_cold = self.is_large(buffers.tuning) && !is_first;
        // For each key: the number of its record in the shard, and its run of records in `rest`.
        let (mut runs, mut count) = ([(0, &[][..]); Tuning::PREFETCH_WINDOW], 0);
        while let Some(place) = runs.get_mut(count)
            && let Some((key, run)) = rest.next_run()
        {
            (place.1, count) = (run.records, count + 1);
            if is_cold {
                self.prefetch(key);
            }
        }
        let runs = &mut runs[..count];
        if all.arena_size() >= buffers.tuning.large_table {
            let window = &all.records[..all.records.len() - rest.records.len()];
            for record in window
                .chunks_exact(width + HANDLE)
                .take(4 * Tuning::PREFETCH_WINDOW)
            {
                prefetch_start(all.set_of(record).0);
            }
        }
        if is_cold && width > 1 {
            for (_, run) in &*runs {
                self.prefetch_slot(&run[..width]);
            }
        }
        for (number, run) in &mut *runs {
            *number = self.place(&run[..width], is_first);
            prefetch(self.list.records.get(*number * (width + HANDLE) + width));
        }
        if is_cold && !self.list.arena.chunks.is_empty() {
            for &(number, run) in &*runs {
                let known = self.record(number, width).map(handle_of);
                if let Some(known) = known.and_then(|&handle| extent(handle)) {
                    let new = all.set_of(run).weight();
                    prefetch_spread(&self.list.arena.chunks[known], (8 * new).min(32));
                }
            }
        }
        let mut work = 0;
        for &(number, records) in &*runs {
            work += self.add_run(
                (number, all.with_records(records)),
                merge,
                delta.as_deref_mut(),
                buffers,
            );
        }
        work
    }

    /// Adds a run of groups with one key to the shard's record `number`, and the new rows to
    /// `delta`. Returns an estimate of the work, in words.
    #[inline(always)]
    fn add_run(
        &mut self,
        (number, run): (usize, Groups<'_>),
        merge: Option<MergeFn<'_>>,
        mut delta: Option<&mut Self>,
        buffers: &mut ThreadBuffers,
    ) -> usize {
        let stride = run.width + HANDLE;
        let handle = handle_of_mut(&mut self.list.records[number * stride..][..stride]);
        let out = match &mut delta {
            Some(delta) => &mut delta.list.arena,
            None => &mut buffers.unwanted,
        };
        let (lacking, rows, weight) = if let Some(merge) = merge {
            self.rows += usize::from(handle[1] == 0);
            (improve(handle, run, merge), 1, 0)
        } else {
            let set = run.union(&mut buffers.union);
            let lacking = self
                .list
                .arena
                .insert(handle, set, (out, &mut buffers.spare));
            let rows = out.count(lacking);
            self.rows += rows;
            (lacking, rows, set.weight())
        };
        match delta {
            Some(delta) if lacking[1] != 0 => {
                delta.append(&run.records[..run.width], lacking);
                delta.rows += rows;
            }
            Some(_) => {}
            None => buffers.unwanted.clear(),
        }
        if self.list.arena.is_wasteful(self.groups, buffers.tuning) {
            buffers.tuning.note(CodePath::CompactedArena);
            self.compact();
        }
        run.records.len() + weight
    }

    #[cold]
    fn compact(&mut self) {
        let records = self.list.records.chunks_exact_mut(self.list.width + HANDLE);
        self.list.arena.compact(records.map(handle_of_mut));
    }
}

/// The join of `current` and all members of `values`. `None` if that join equals `current`.
#[inline]
pub(crate) fn improvement(
    current: Option<Word>,
    values: Groups<'_>,
    merge: MergeFn<'_>,
) -> Option<Word> {
    let join = |a, b| if a == b { a } else { merge(a, b) };
    let values = values.iter().flat_map(|(_, set)| set.members());
    let merged = current.into_iter().chain(values).reduce(join);
    merged.filter(|_| merged != current)
}

/// Joins `values` into the set at `handle`, which must have at most one member. Returns the new set
/// if the value changed, and otherwise `NO_SET`.
#[inline]
fn improve(handle: &mut Handle, values: Groups<'_>, merge: MergeFn<'_>) -> Handle {
    let current = Set(std::slice::from_ref(handle)).first();
    improvement(current, values, merge).map_or(NO_SET, |merged| {
        *handle = chunk_of(merged);
        *handle
    })
}

//! The groups whose keys belong to one part of a table. Each key has one group.

use std::cmp::Ordering;
use std::sync::OnceLock;

use super::arena::{Arena, Handle, NO_SET, extent};
use super::index::{Index, Keyed};
use super::list::{Groups, HANDLE, List, handle_of, handle_of_mut};
use super::lookahead::{WINDOW, prefetch, prefetch_spread, prefetch_start};
use super::set::{Set, chunk_of};
use super::{Desk, Merge, Word};

/// A shard of fewer words stays in the cache by itself. Debug builds draw the line low, so that
/// tests cross it.
const LARGE: usize = if cfg!(debug_assertions) {
    1 << 8
} else {
    1 << 14
};
/// Records take their places by key while there are at most this many places for each: at first,
/// and once they have.
const DIRECT_SPREAD: [usize; 2] = [4, 10];
/// The words that records start with, which saves a small table several reallocations.
const FIRST_ROOM: usize = 64;
/// Words of input between two checks of the limits.
const STRIDE: usize = 1 << 16;

#[derive(Clone, Default)]
#[repr(C)]
pub(crate) struct Shard {
    list: List,
    groups: usize,
    rows: usize,
    shard_bits: u32,
    /// The keys have one word at most, which is their record's number. The others are holes.
    direct: bool,
    /// For keys of one word: the largest, without its `shard_bits`.
    largest: u32,
    /// Built by the first lookup, as many tables are only scanned.
    index: OnceLock<Index>,
    /// Threads fill neighbouring shards, which therefore must not share a cache line.
    _padding: [u64; 8],
}

/// How a table takes rows in.
#[derive(Clone, Copy)]
pub(crate) struct Intake<'a, E> {
    /// If there is one, each key keeps a single value.
    pub merge: Option<Merge<'a>>,
    /// The work is given up halfway if this fails.
    pub check: &'a dyn Fn() -> Result<(), E>,
}

impl Shard {
    pub(super) fn new(shard_bits: u32) -> Self {
        Self {
            shard_bits,
            ..Self::default()
        }
    }

    #[inline]
    pub fn groups(&self) -> Groups<'_> {
        self.list.groups()
    }

    #[inline]
    pub(super) fn group_count(&self) -> usize {
        self.groups
    }

    #[inline]
    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub(super) fn size(&self) -> usize {
        self.list.size()
    }

    #[inline]
    pub(super) fn is_large(&self) -> bool {
        self.size() << self.shard_bits >= LARGE
    }

    /// Keeps the allocations.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.list.clear();
        (self.groups, self.rows, self.direct, self.largest) = (0, 0, false, 0);
        self.drop_index();
    }

    #[inline]
    fn drop_index(&mut self) {
        if self.index.get().is_some() {
            self.index = OnceLock::new();
        }
    }

    #[inline(always)]
    fn keyed(&self, width: usize) -> Keyed<'_> {
        keyed(&self.list.records, width, self.groups, self.shard_bits)
    }

    #[inline(always)]
    fn index(&self) -> &Index {
        (self.index).get_or_init(|| Index::of(self.keyed(self.list.width)))
    }

    #[inline(always)]
    fn first(&self, key: &[Word]) -> u32 {
        key.first().map_or(0, |word| word >> self.shard_bits)
    }

    #[inline(always)]
    pub(super) fn get(&self, key: &[Word]) -> Option<Set<'_>> {
        let number = if key.len() < 2 && self.direct {
            self.first(key) as usize
        } else {
            self.index().find(self.keyed(key.len()), key)?
        };
        let handle = handle_of(self.record(number, key.len())?);
        (handle[1] != 0).then(|| self.list.arena.set(handle))
    }

    /// Asks for what a lookup of the key reads first.
    #[inline(always)]
    pub(super) fn prefetch(&self, key: &[Word]) {
        if key.len() < 2 && self.direct {
            let record = self.record(self.first(key) as usize, key.len());
            prefetch(record.and_then(<[Word]>::last));
        } else {
            self.index().prefetch(self.first(key));
        }
    }

    /// Asks for what a lookup of a key of several words reads next.
    #[inline(always)]
    pub(super) fn prefetch_slot(&self, key: &[Word]) {
        self.index().prefetch_slot(self.first(key), key);
    }

    /// The handle that the key likely has, with the arena for it. It is asked for, and not read.
    #[inline(always)]
    pub(super) fn guess(&self, key: &[Word]) -> Option<(&Arena, &Handle)> {
        let number = if key.len() < 2 && self.direct {
            self.first(key) as usize
        } else {
            self.index().guess(self.keyed(key.len()), key)?
        };
        let record = self.record(number, key.len())?;
        prefetch(record.first());
        prefetch(record.last());
        Some((&self.list.arena, handle_of(record)))
    }

    #[inline(always)]
    fn record(&self, number: usize, width: usize) -> Option<&[Word]> {
        let start = number.checked_mul(width + HANDLE)?;
        self.list.records.get(start..)?.get(..width + HANDLE)
    }

    /// Appends a group whose key is new, to a shard that is not direct and has no index yet.
    #[inline(always)]
    fn append(&mut self, key: &[Word], handle: Handle) {
        self.list.push_record(key, handle);
        self.largest = self.largest.max(self.first(key));
        self.groups += 1;
    }

    /// The same, with a copy of the set.
    pub(super) fn append_set(&mut self, key: &[Word], set: Set<'_>) {
        let handle = self.list.arena.store(set);
        self.append(key, handle);
        self.rows += set.len();
    }

    /// Adds the rows of `list`, which it leaves empty. The new ones go to `fresh` too, which is
    /// empty.
    #[inline]
    pub fn absorb<E>(
        &mut self,
        list: &mut List,
        fresh: Option<&mut Self>,
        intake: &Intake<'_, E>,
        desk: &mut Desk,
    ) -> Result<(), E> {
        if self.groups == 0
            && fresh.is_none()
            && intake.merge.is_none()
            && self.try_adopt(list, desk)
        {
            return Ok(());
        }
        let records = &mut list.records[..];
        self.absorb_records((list.width, records, &list.arena), fresh, intake, desk)?;
        list.clear();
        Ok(())
    }

    /// Makes a list the contents of this empty shard, if a copy would be much the same: its keys are
    /// of several words and seldom repeat, and its sets are small.
    fn try_adopt(&mut self, list: &mut List, desk: &mut Desk) -> bool {
        if list.width < 2 || list.size() > 2 * list.records.len() {
            return false;
        }
        desk.sorter.sort(&mut list.records, list.width);
        let keys = list.groups().run_count();
        if 2 * keys <= list.groups().len() {
            return false;
        }
        if keys < list.groups().len() {
            list.unite_runs(&mut desk.scratch);
        }
        let records = list.records.chunks_exact(list.width + HANDLE);
        self.rows = records
            .map(|record| list.arena.count(*handle_of(record)))
            .sum();
        self.groups = keys;
        self.drop_index();
        std::mem::swap(&mut self.list, list);
        true
    }

    /// Appends groups, in their order. Only neighbours have the same key, be they in the shard or
    /// not. The shard has no index yet.
    pub fn append_runs(&mut self, mut groups: Groups<'_>, desk: &mut Desk) {
        by_width!(
            groups.width,
            |width| {
                groups = groups.of_width(width);
                while let Some((key, run)) = groups.next_run() {
                    if self.list.last_handle(key).is_none() {
                        self.append(key, NO_SET);
                    }
                    self.add_run((self.groups - 1, run), None, None, desk);
                }
            },
            1
        );
    }

    #[inline]
    pub(super) fn absorb_records<E>(
        &mut self,
        (width, records, arena): (usize, &mut [Word], &Arena),
        fresh: Option<&mut Self>,
        intake: &Intake<'_, E>,
        desk: &mut Desk,
    ) -> Result<(), E> {
        match records.len().cmp(&(width + HANDLE)) {
            Ordering::Less => {}
            Ordering::Equal => self.absorb_one(
                Groups::new(width, records, arena),
                intake.merge,
                fresh,
                desk,
            ),
            Ordering::Greater => {
                desk.sorter.sort(records, width);
                self.absorb_sorted(Groups::new(width, records, arena), fresh, intake, desk)?;
            }
        }
        Ok(())
    }

    /// A long chain of rounds has batches of one group.
    fn absorb_one(
        &mut self,
        group: Groups<'_>,
        merge: Option<Merge<'_>>,
        fresh: Option<&mut Self>,
        desk: &mut Desk,
    ) {
        by_width!(group.width, |width| {
            let (group, is_first) = (group.of_width(width), self.groups == 0);
            self.make_room(group);
            let number = self.place(&group.records[..width], is_first);
            self.add_run((number, group), merge, fresh, desk);
        }, 0 1);
    }

    fn absorb_sorted<E>(
        &mut self,
        mut rest: Groups<'_>,
        mut fresh: Option<&mut Self>,
        intake: &Intake<'_, E>,
        desk: &mut Desk,
    ) -> Result<(), E> {
        let (is_first, mut work) = (self.groups == 0, 0);
        self.make_room(rest);
        while !rest.is_empty() {
            work += by_width!(rest.width, |width| {
                rest = rest.of_width(width);
                self.absorb_window(
                    &mut rest,
                    (is_first, intake.merge),
                    fresh.as_deref_mut(),
                    desk,
                )
            });
            if work > STRIDE {
                work = 0;
                (intake.check)()?;
            }
        }
        Ok(())
    }

    /// Absorbs the first keys of some sorted groups, and returns about the work that it was.
    #[inline(always)]
    fn absorb_window(
        &mut self,
        rest: &mut Groups<'_>,
        (is_first, merge): (bool, Option<Merge<'_>>),
        mut fresh: Option<&mut Self>,
        desk: &mut Desk,
    ) -> usize {
        let (all, width) = (*rest, rest.width);
        let is_cold = self.is_large() && !is_first;
        // For each key: the number of its record here, and its records among the groups.
        let (mut runs, mut count) = ([(0, &[][..]); WINDOW], 0);
        while let Some(place) = runs.get_mut(count)
            && let Some((key, run)) = rest.next_run()
        {
            (place.1, count) = (run.records, count + 1);
            if is_cold {
                self.prefetch(key);
            }
        }
        let runs = &mut runs[..count];
        if all.arena_size() >= LARGE {
            let window = &all.records[..all.records.len() - rest.records.len()];
            for record in window.chunks_exact(width + HANDLE).take(4 * WINDOW) {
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
                fresh.as_deref_mut(),
                desk,
            );
        }
        work
    }

    /// Adds groups of one key to its record, and returns about the work that it was.
    #[inline(always)]
    fn add_run(
        &mut self,
        (number, run): (usize, Groups<'_>),
        merge: Option<Merge<'_>>,
        mut fresh: Option<&mut Self>,
        desk: &mut Desk,
    ) -> usize {
        let (set, stride) = (desk.scratch.unite(run), run.width + HANDLE);
        let handle = handle_of_mut(&mut self.list.records[number * stride..][..stride]);
        let out = match &mut fresh {
            Some(fresh) => &mut fresh.list.arena,
            None => &mut desk.unwanted,
        };
        let (lacking, rows) = if let Some(merge) = merge {
            self.rows += usize::from(handle[1] == 0);
            (improve(handle, set, merge), 1)
        } else {
            let lacking = self.list.arena.insert(handle, set, (out, &mut desk.gaps));
            let rows = out.count(lacking);
            self.rows += rows;
            (lacking, rows)
        };
        match fresh {
            Some(fresh) if lacking[1] != 0 => {
                fresh.append(&run.records[..run.width], lacking);
                fresh.rows += rows;
            }
            Some(_) => {}
            None => desk.unwanted.clear(),
        }
        if self.list.arena.is_wasteful(self.groups) {
            self.compact();
        }
        run.records.len() + set.weight()
    }

    #[cold]
    fn compact(&mut self) {
        let records = self.list.records.chunks_exact_mut(self.list.width + HANDLE);
        self.list.arena.compact(records.map(handle_of_mut));
    }

    /// The number of the key's record. If that is new, the caller gives it a set.
    #[inline(always)]
    fn place(&mut self, key: &[Word], is_first: bool) -> usize {
        let width = key.len();
        if width < 2 && self.direct {
            let number = self.first(key) as usize;
            let record = &mut self.list.records[number * (width + HANDLE)..][..width + HANDLE];
            self.groups += usize::from(handle_of(record)[1] == 0);
            record[..width].copy_from_slice(key);
            return number;
        }
        if !is_first && let Some(number) = self.index().find(self.keyed(width), key) {
            return number;
        }
        self.append(key, NO_SET);
        if let Some(index) = self.index.get_mut() {
            index.add_last(keyed(
                &self.list.records,
                width,
                self.groups,
                self.shard_bits,
            ));
        }
        self.groups - 1
    }

    /// Chooses whether to be direct, before these sorted groups are added.
    #[inline(always)]
    fn make_room(&mut self, new: Groups<'_>) {
        let (width, stride) = (new.width, new.width + HANDLE);
        if self.groups == 0 {
            self.list.width = width;
            self.list.records.reserve(FIRST_ROOM);
            self.drop_index();
        }
        if width > 1 {
            return;
        }
        let last = &new.records[new.records.len() - stride..][..width];
        self.largest = self.largest.max(self.first(last));
        let places = self.largest as usize + 1;
        if !self.direct || places.saturating_mul(stride) > self.list.records.len() {
            self.choose_layout(new, places);
        }
    }

    fn choose_layout(&mut self, new: Groups<'_>, places: usize) {
        let spread = DIRECT_SPREAD[usize::from(self.direct)];
        let fills = |groups: usize| places <= groups.saturating_mul(spread);
        let direct = fills(self.groups) || (fills(new.len()) && fills(new.run_count()));
        if direct != self.direct {
            self.rearrange(direct);
        }
        if direct {
            self.list.records.resize(places * (new.width + HANDLE), 0);
        }
    }

    #[cold]
    fn rearrange(&mut self, direct: bool) {
        self.direct = direct;
        if self.groups == 0 {
            return;
        }
        self.drop_index();
        let (width, old) = (self.list.width, std::mem::take(&mut self.list.records));
        let stride = width + HANDLE;
        if direct {
            self.list.records = vec![0; (self.largest as usize + 1) * stride];
        }
        for record in old.chunks_exact(stride).filter(|r| handle_of(r)[1] != 0) {
            if direct {
                let start = self.first(&record[..width]) as usize * stride;
                self.list.records[start..][..stride].copy_from_slice(record);
            } else {
                self.list.records.extend_from_slice(record);
            }
        }
    }
}

#[inline(always)]
fn keyed(words: &[Word], width: usize, count: usize, shard_bits: u32) -> Keyed<'_> {
    Keyed {
        words,
        width,
        stride: width + HANDLE,
        count,
        shard_bits,
    }
}

/// The join of `current` and `values`, unless that is `current`.
#[inline]
pub(super) fn improvement(
    current: Option<Word>,
    values: Set<'_>,
    merge: Merge<'_>,
) -> Option<Word> {
    let join = |a, b| if a == b { a } else { merge(a, b) };
    let merged = current.into_iter().chain(values.members()).reduce(join);
    merged.filter(|_| merged != current)
}

/// Merges values into a set of one at most. Returns the set if it changed.
#[inline]
fn improve(handle: &mut Handle, values: Set<'_>, merge: Merge<'_>) -> Handle {
    let current = Set(std::slice::from_ref(handle)).first();
    improvement(current, values, merge).map_or(NO_SET, |merged| {
        *handle = chunk_of(merged);
        *handle
    })
}

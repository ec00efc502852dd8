//! Adds listed rows to a shard: sorts them by key, and visits each key's group once.

use std::cmp::Ordering;

use super::{LARGE, Shard};
use crate::Error;
use crate::storage::arena::{Arena, Handle, NO_SET, extent};
use crate::storage::list::{Groups, HANDLE, List, handle_of, handle_of_mut};
use crate::storage::lookahead::{WINDOW, prefetch, prefetch_spread, prefetch_start};
use crate::storage::set::{Set, chunk_of};
use crate::storage::{Desk, Merge, Pace, Word};

/// Adopting a list takes a few passes that cannot be interrupted, so it has at most this many words.
const LONGEST_ADOPTED: usize = 1 << 24;

/// How a table takes rows in.
#[derive(Clone, Copy)]
pub(crate) struct Intake<'a> {
    /// If there is one, each key keeps a single value.
    pub merge: Option<Merge<'a>>,
    pub pace: &'a Pace<'a>,
}

impl Shard {
    /// Adds the rows of `list`, which it leaves empty. The new ones go to `fresh` too, which is
    /// empty.
    #[inline]
    pub fn absorb(
        &mut self,
        list: &mut List,
        fresh: Option<&mut Self>,
        intake: &Intake<'_>,
        desk: &mut Desk,
    ) -> Result<(), Error> {
        if self.groups == 0
            && fresh.is_none()
            && intake.merge.is_none()
            && self.try_adopt(list, intake.pace, desk)?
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
    fn try_adopt(
        &mut self,
        list: &mut List,
        pace: &Pace<'_>,
        desk: &mut Desk,
    ) -> Result<bool, Error> {
        if list.width < 2 || list.size() > LONGEST_ADOPTED.min(2 * list.records.len()) {
            return Ok(false);
        }
        desk.sorter.sort(&mut list.records, list.width, pace)?;
        let keys = list.groups().run_count();
        if 2 * keys <= list.groups().len() {
            return Ok(false);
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
        Ok(true)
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
    pub(in crate::storage) fn absorb_records(
        &mut self,
        (width, records, arena): (usize, &mut [Word], &Arena),
        fresh: Option<&mut Self>,
        intake: &Intake<'_>,
        desk: &mut Desk,
    ) -> Result<(), Error> {
        match records.len().cmp(&(width + HANDLE)) {
            Ordering::Less => {}
            Ordering::Equal => self.absorb_one(
                Groups::new(width, records, arena),
                intake.merge,
                fresh,
                desk,
            ),
            Ordering::Greater => {
                desk.sorter.sort(records, width, intake.pace)?;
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

    fn absorb_sorted(
        &mut self,
        mut rest: Groups<'_>,
        mut fresh: Option<&mut Self>,
        intake: &Intake<'_>,
        desk: &mut Desk,
    ) -> Result<(), Error> {
        let is_first = self.groups == 0;
        self.make_room(rest);
        while !rest.is_empty() {
            let work = by_width!(rest.width, |width| {
                rest = rest.of_width(width);
                self.absorb_window(
                    &mut rest,
                    (is_first, intake.merge),
                    fresh.as_deref_mut(),
                    desk,
                )
            });
            intake.pace.count(work)?;
            // The shards of a split table would together take too much address space.
            if self.shard_bits == 0 {
                self.list.arena.map_if_long();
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
        let stride = run.width + HANDLE;
        let handle = handle_of_mut(&mut self.list.records[number * stride..][..stride]);
        let out = match &mut fresh {
            Some(fresh) => &mut fresh.list.arena,
            None => &mut desk.unwanted,
        };
        let (lacking, rows, weight) = if let Some(merge) = merge {
            self.rows += usize::from(handle[1] == 0);
            (improve(handle, run, merge), 1, 0)
        } else {
            let set = desk.scratch.unite(run);
            let lacking = self.list.arena.insert(handle, set, (out, &mut desk.gaps));
            let rows = out.count(lacking);
            self.rows += rows;
            (lacking, rows, set.weight())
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
        run.records.len() + weight
    }

    #[cold]
    fn compact(&mut self) {
        let records = self.list.records.chunks_exact_mut(self.list.width + HANDLE);
        self.list.arena.compact(records.map(handle_of_mut));
    }
}

/// The join of `current` and `values`, unless that is `current`.
#[inline]
pub(in crate::storage) fn improvement(
    current: Option<Word>,
    values: Groups<'_>,
    merge: Merge<'_>,
) -> Option<Word> {
    let join = |a, b| if a == b { a } else { merge(a, b) };
    let values = values.iter().flat_map(|(_, set)| set.members());
    let merged = current.into_iter().chain(values).reduce(join);
    merged.filter(|_| merged != current)
}

/// Merges values into a set of one at most. Returns the set if it changed.
#[inline]
fn improve(handle: &mut Handle, values: Groups<'_>, merge: Merge<'_>) -> Handle {
    let current = Set(std::slice::from_ref(handle)).first();
    improvement(current, values, merge).map_or(NO_SET, |merged| {
        *handle = chunk_of(merged);
        *handle
    })
}

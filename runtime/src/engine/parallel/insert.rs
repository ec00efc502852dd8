//! Puts rows into tables, on one thread or on several.
//!
//! With several threads, each list of rows is first divided by the table's shards. Then each shard
//! is a task that gathers its part of every list, sorts those rows and adds them, with no lock. A
//! table with no key is filled by one thread: the table has a single set, and each thread has
//! already united its own rows into one set.
//!
//! If key 2 belongs to shard 0, and key 3 to shard 1:
//!
//! ```text
//!                     task for shard 0    task for shard 1
//! list of thread A    2 -> {1}            3 -> {1}
//! list of thread B    2 -> {4}            3 -> {1, 2}
//! added               2 -> {1, 4}         3 -> {1, 2}
//! ```

use std::cmp::Reverse;

use terrine_common::Error;
use terrine_common::sorted::Sort;

use super::threads::{Team, Threads};
use crate::engine::limits::{Limits, RunPosition};
use crate::storage::{
    CancelCheck, Insertion, List, MergeFn, Pending, Projection, RowSource, Table, ThreadBuffers,
    Word, select,
};
use crate::trace::CodePath;

/// The parts of a run that are needed to fill tables: the threads, and the limits to check.
#[derive(Clone, Copy)]
pub(crate) struct Inserter<'a> {
    pub threads: &'a Threads,
    pub limits: &'a Limits<'a>,
    pub position: &'a RunPosition,
}

/// How the values of a merged column are joined.
#[derive(Clone, Copy)]
pub(crate) struct Merging<'a> {
    here: MergeFn<'a>,
    /// The same function as `here`, if other threads may call it.
    anywhere: Option<SharedMergeFn<'a>>,
}

type SharedMergeFn<'a> = &'a (dyn Fn(Word, Word) -> Word + Sync);

impl<'a> Merging<'a> {
    #[inline]
    pub fn new(
        here: MergeFn<'a>,
        anywhere: Option<&'a (impl Fn(Word, Word) -> Word + Sync)>,
    ) -> Self {
        Self {
            here,
            anywhere: anywhere.map(|merge| merge as SharedMergeFn<'a>),
        }
    }
}

impl<'a> Inserter<'a> {
    #[inline]
    fn team_for(self, table: &Table, work: usize) -> Result<Option<Team<'a>>, Error> {
        let is_growing_fast =
            || !table.is_empty() && work * 2 * self.limits.tuning.cost_of_splitting >= table.size();
        match self.threads.team_for(work)? {
            Some(_) if !table.is_split() && !is_growing_fast() => self
                .threads
                .team_for(work / self.limits.tuning.cost_of_splitting),
            team => Ok(team),
        }
    }

    /// Calls `work` on this thread, with the thread's buffers and an `Insertion` that checks the
    /// run's limits.
    #[inline(always)]
    pub fn alone<T>(
        self,
        merge: Option<MergeFn<'_>>,
        work: impl FnOnce(&Insertion<'_>, &mut ThreadBuffers) -> T,
    ) -> T {
        let check = || self.limits.check(self.position);
        let cancel = &CancelCheck::new(self.limits.tuning, &check);
        work(&Insertion { merge, cancel }, &mut self.threads.buffers())
    }

    /// Moves the rows of `list` and `others` into `table`. Rows that are new to the table are also
    /// added to `delta`.
    #[inline(always)]
    pub fn insert(
        self,
        (table, mut delta): (&mut Table, Option<&mut Table>),
        (list, others): (&mut List, &mut [Pending]),
        merging: Option<Merging<'_>>,
    ) -> Result<(), Error> {
        let tuning = self.limits.tuning;
        if (!others.is_empty() || list.work() >= tuning.rows_worth_sharing)
            && self.try_together((table, delta.as_deref_mut()), (list, others), merging)?
        {
            return Ok(());
        }
        let check = || self.limits.check(self.position);
        let cancel = &CancelCheck::new(tuning, &check);
        let merge = merging.map(|merging| merging.here);
        table.insert(
            list,
            delta,
            &Insertion { merge, cancel },
            &mut self.threads.buffers(),
        )?;
        list.shrink(tuning);
        Ok(())
    }

    /// Inserts the rows on several threads and returns true, if sharing is possible and worth its
    /// cost. Otherwise only moves the rows of `others` to `list`, and returns false.
    #[inline(never)]
    fn try_together(
        self,
        (table, delta): (&mut Table, Option<&mut Table>),
        (list, others): (&mut List, &mut [Pending]),
        merging: Option<Merging<'_>>,
    ) -> Result<bool, Error> {
        let work = list.work() + others.iter().map(Pending::work).sum::<usize>();
        let merge = merging.and_then(|merging| merging.anywhere);
        if merge.is_some() == merging.is_some()
            && let Some(team) = self.team_for(table, work)?
        {
            let mut lists = Vec::from_iter(
                others
                    .iter_mut()
                    .map(Pending::list_to_drain)
                    .chain([&mut *list]),
            );
            lists.retain(|list| !list.is_empty());
            if lists.iter().all(|list| list.width() > 0) {
                self.insert_together(team, (table, delta), &mut lists, merge)?;
                lists
                    .into_iter()
                    .for_each(|list| list.shrink(self.limits.tuning));
                return Ok(true);
            }
        }
        for other in others {
            list.take_from(other.list_to_drain());
        }
        Ok(false)
    }

    fn insert_together(
        self,
        team: Team<'_>,
        (table, delta): (&mut Table, Option<&mut Table>),
        lists: &mut [&mut List],
        merge: Option<SharedMergeFn<'_>>,
    ) -> Result<(), Error> {
        let shard_bits = team.shard_bits();
        let mut ends = vec![Vec::new(); lists.len()];
        let (limits, position) = (self.limits, self.position);
        let check = || limits.check(position);
        limits.tuning.note(if merge.is_some() {
            CodePath::SharedMerge
        } else {
            CodePath::SharedInsertion
        });
        team.try_share(lists.iter_mut().zip(&mut ends), |buffers, (list, ends)| {
            *ends = buffers
                .sorter
                .partition(list, shard_bits, &CancelCheck::new(limits.tuning, &check))?
                .to_vec();
            Ok(())
        })?;
        let part =
            |ends: &[usize], shard: usize| ends[..shard].last().map_or(0, |&end| end)..ends[shard];
        let mut delta = delta.map(|delta| delta.split(shard_bits).iter_mut());
        let shards = table.split(shard_bits).iter_mut().enumerate();
        let mut jobs =
            Vec::from_iter(shards.map(|job| (job, delta.as_mut().and_then(Iterator::next))));
        // The largest shards go first, so that no thread starts a long task when the others are
        // nearly done.
        jobs.order_by_key(|&((number, _), _)| {
            let groups: usize = ends.iter().map(|ends| part(ends, number).len()).sum();
            Reverse(groups)
        });
        team.try_share(jobs, |buffers, ((number, shard), delta)| {
            let mut gathered = std::mem::take(&mut buffers.gathered);
            for (list, ends) in lists.iter().zip(&ends) {
                gathered.append(list.groups().slice(part(ends, number)));
            }
            let cancel = &CancelCheck::new(limits.tuning, &check);
            shard.insert(
                &mut gathered,
                delta,
                &Insertion {
                    merge: merge.map(|merge| merge as MergeFn<'_>),
                    cancel,
                },
                buffers,
            )?;
            buffers.gathered = gathered;
            Ok(())
        })?;
        lists.iter_mut().for_each(|list| list.clear());
        Ok(())
    }

    pub fn table_of(self, mut list: List) -> Result<Table, Error> {
        let mut table = Table::EMPTY;
        self.add(&mut table, &mut list)?;
        Ok(table)
    }

    /// Moves the rows of `list` into `table`, and leaves the list empty.
    pub fn add(self, table: &mut Table, list: &mut List) -> Result<(), Error> {
        if list.is_empty() {
            return Ok(());
        }
        self.insert((table, None), (list, &mut []), None)
    }

    /// Adds all of `rows` to `table`. The two tables must have the same layout.
    pub fn unite(self, table: &mut Table, rows: &Table) -> Result<(), Error> {
        let mut list = List::default();
        rows.shards()
            .iter()
            .for_each(|shard| list.append(shard.groups()));
        self.add(table, &mut list)
    }

    /// Returns those of `rows` that are not in `excluded`. The two tables must have the same
    /// layout.
    pub fn difference(self, rows: &Table, excluded: &Table) -> List {
        select(
            rows.iter(),
            None,
            [excluded, Table::NONE],
            &mut self.threads.buffers(),
        )
    }

    /// Adds the rows of `source` to `table`, rearranged by `projection` into the table's layout.
    pub fn fill(
        self,
        table: &mut Table,
        projection: &Projection,
        source: RowSource<'_>,
    ) -> Result<(), Error> {
        let cost = projection.cost(source);
        if table.is_empty() && projection.is_grouped_unsorted(source) {
            return self.fill_in_order(table, projection, source);
        }
        if let Some(team) = self
            .team_for(table, cost)?
            .filter(|_| projection.width() > 0)
        {
            return self.fill_together(team, table, projection, source);
        }
        let wave = self.wave_rows(source);
        let slices = 1 + self.limits.tuning.slices_per_wave * cost / wave;
        self.alone(None, |insertion, buffers| {
            let mut staged = std::mem::take(&mut buffers.staged);
            source.for_each_slice(slices, |slice| {
                if staged.work() > wave {
                    table.insert(&mut staged, None, insertion, buffers)?;
                }
                projection.list(slice, &mut staged);
                Ok(())
            })?;
            table.insert(&mut staged, None, insertion, buffers)?;
            buffers.staged = staged;
            Ok(())
        })
    }

    fn fill_in_order(
        self,
        table: &mut Table,
        projection: &Projection,
        source: RowSource<'_>,
    ) -> Result<(), Error> {
        let tuning = self.limits.tuning;
        tuning.note(CodePath::InputOrder);
        *table = Table::EMPTY;
        let (shard, mut list) = (&mut table.split(0)[0], List::default());
        source.for_each_slice(
            source
                .rows()
                .div_ceil(tuning.wave_rows[0] / tuning.slices_per_wave),
            |slice| {
                list.clear();
                projection.list(slice, &mut list);
                shard.append_runs(list.groups(), &mut self.threads.buffers())?;
                self.limits.check(self.position)
            },
        )
    }

    fn fill_together(
        self,
        team: Team<'_>,
        table: &mut Table,
        projection: &Projection,
        source: RowSource<'_>,
    ) -> Result<(), Error> {
        let (per_wave, mut slices) = (self.limits.tuning.slices_per_wave * team.size(), Vec::new());
        let waves = projection
            .cost(source)
            .div_ceil(self.wave_rows(source) * team.size());
        source.for_each_slice(waves * per_wave, |slice| {
            slices.push(slice);
            Ok::<(), Error>(())
        })?;
        let mut lists = vec![List::default(); team.size()];
        for wave in slices.chunks(slices.len().div_ceil(waves).max(1)) {
            let dealer = team.deal(wave.len());
            team.share(lists.iter_mut().enumerate(), |_, (thread, list)| {
                // The list is moved to this thread's stack, because neighbouring lists in `lists`
                // would share a cache line.
                let mut own = std::mem::take(list);
                dealer
                    .hand(thread)
                    .for_each(|slice| projection.list(wave[slice], &mut own));
                *list = own;
            });
            let mut filled = Vec::from_iter(lists.iter_mut().filter(|list| !list.is_empty()));
            self.insert_together(team, (table, None), &mut filled, None)?;
        }
        Ok(())
    }

    fn wave_rows(self, source: RowSource<'_>) -> usize {
        let [least, most] = self.limits.tuning.wave_rows;
        source.size().clamp(least, most)
    }
}

//! Puts rows into tables, on one thread or on several.
//!
//! With several, each list of rows is first divided by the table's shards. Then each shard is a
//! job that gathers, sorts and adds its own part. Merged values, and tables with no key to divide
//! them by, are left to one thread.

use super::guard::{Guard, Position};
use super::workers::{Team, Workers};
use crate::Error;
use crate::storage::{Inbox, Intake, List, Merge, Pace, Projection, Source, Table};

/// Splitting a table copies it, and slows every later lookup a little. Unless more large batches are
/// likely, it takes this many times the work that repays sharing. Debug builds ignore that, so that
/// tests split tables.
const COST_OF_SPLITTING: usize = if cfg!(debug_assertions) { 1 } else { 16 };
/// A view takes its rows in waves, which bounds the space for sorting them. A wave has as many
/// rows as its source has words, but within these bounds.
const WAVE_ROWS: [usize; 2] = if cfg!(debug_assertions) {
    [1 << 8, 1 << 10]
} else {
    [1 << 16, 1 << 19]
};
const SLICES_PER_WAVE: usize = 16;

/// What filling tables needs of a run.
#[derive(Clone, Copy)]
pub(crate) struct Crew<'a> {
    pub workers: &'a Workers,
    pub guard: &'a Guard<'a>,
    pub position: &'a Position,
}

impl<'a> Crew<'a> {
    #[inline]
    fn team_for(self, table: &Table, work: usize) -> Result<Option<Team<'a>>, Error> {
        let is_growing_fast = || !table.is_empty() && work * 2 * COST_OF_SPLITTING >= table.size();
        match self.workers.team_for(work)? {
            Some(_) if !table.is_split() && !is_growing_fast() => {
                self.workers.team_for(work / COST_OF_SPLITTING)
            }
            team => Ok(team),
        }
    }

    /// Moves the rows of `list` and `others` into `table`. The new ones go to `fresh` too.
    #[inline]
    pub fn absorb(
        self,
        (table, fresh): (&mut Table, Option<&mut Table>),
        (list, others): (&mut List, &mut [Inbox]),
        merge: Option<Merge<'_>>,
    ) -> Result<(), Error> {
        let work = list.work() + others.iter().map(Inbox::work).sum::<usize>();
        if let Some(team) = self.team_for(table, work)?.filter(|_| merge.is_none()) {
            let mut lists = Vec::from_iter(others.iter_mut().map(Inbox::take).chain([&mut *list]));
            lists.retain(|list| !list.is_empty());
            if lists.iter().all(|list| list.width() > 0) {
                self.absorb_together(team, (table, fresh), &mut lists)?;
                lists.into_iter().for_each(List::shrink);
                return Ok(());
            }
        }
        others
            .iter_mut()
            .for_each(|other| list.take_from(other.take()));
        let check = &|| self.guard.check(self.position);
        table.absorb(
            list,
            fresh,
            &Intake {
                merge,
                pace: &Pace::new(check),
            },
            &mut self.workers.desk(),
        )
    }

    fn absorb_together(
        self,
        team: Team<'_>,
        (table, fresh): (&mut Table, Option<&mut Table>),
        lists: &mut [&mut List],
    ) -> Result<(), Error> {
        let shard_bits = team.shard_bits();
        let mut ends = vec![Vec::new(); lists.len()];
        let (guard, position) = (self.guard, self.position);
        let check = || guard.check(position);
        team.try_share(lists.iter_mut().zip(&mut ends), |desk, (list, ends)| {
            *ends = desk
                .sorter
                .partition(list, shard_bits, &Pace::new(&check))?
                .to_vec();
            Ok(())
        })?;
        let part =
            |ends: &[usize], shard: usize| ends[..shard].last().map_or(0, |&end| end)..ends[shard];
        let mut fresh = fresh.map(|fresh| fresh.split(shard_bits).iter_mut());
        let shards = table.split(shard_bits).iter_mut().enumerate();
        let mut jobs =
            Vec::from_iter(shards.map(|job| (job, fresh.as_mut().and_then(Iterator::next))));
        jobs.sort_by_cached_key(|&((number, _), _)| {
            std::cmp::Reverse(
                ends.iter()
                    .map(|ends| part(ends, number).len())
                    .sum::<usize>(),
            )
        });
        team.try_share(jobs, |desk, ((number, shard), fresh)| {
            let mut gathered = std::mem::take(&mut desk.gathered);
            for (list, ends) in lists.iter().zip(&ends) {
                gathered.append(list.groups().slice(part(ends, number)));
            }
            let intake = Intake {
                merge: None,
                pace: &Pace::new(&check),
            };
            shard.absorb(&mut gathered, fresh, &intake, desk)?;
            desk.gathered = gathered;
            Ok(())
        })?;
        lists.iter_mut().for_each(|list| list.clear());
        Ok(())
    }

    /// Copies `source` into a table of another layout.
    pub fn fill(
        self,
        table: &mut Table,
        projection: &Projection,
        source: Source<'_>,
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
        let (desk, check) = (&mut *self.workers.desk(), &|| {
            self.guard.check(self.position)
        });
        let mut staged = std::mem::take(&mut desk.staged);
        let intake = Intake {
            merge: None,
            pace: &Pace::new(check),
        };
        let wave = wave_rows(source);
        source.for_each_slice(1 + SLICES_PER_WAVE * cost / wave, |slice| {
            if staged.work() > wave {
                table.absorb(&mut staged, None, &intake, desk)?;
            }
            projection.list(slice, &mut staged);
            Ok(())
        })?;
        table.absorb(&mut staged, None, &intake, desk)?;
        desk.staged = staged;
        Ok(())
    }

    fn fill_in_order(
        self,
        table: &mut Table,
        projection: &Projection,
        source: Source<'_>,
    ) -> Result<(), Error> {
        *table = Table::EMPTY;
        let (shard, mut list) = (&mut table.split(0)[0], List::default());
        source.for_each_slice(
            source.rows().div_ceil(WAVE_ROWS[0] / SLICES_PER_WAVE),
            |slice| {
                list.clear();
                projection.list(slice, &mut list);
                shard.append_runs(list.groups(), &mut self.workers.desk());
                self.guard.check(self.position)
            },
        )
    }

    fn fill_together(
        self,
        team: Team<'_>,
        table: &mut Table,
        projection: &Projection,
        source: Source<'_>,
    ) -> Result<(), Error> {
        let (per_wave, mut slices) = (SLICES_PER_WAVE * team.size(), Vec::new());
        let waves = projection
            .cost(source)
            .div_ceil(wave_rows(source) * team.size());
        source.for_each_slice(waves * per_wave, |slice| {
            slices.push(slice);
            Ok::<(), Error>(())
        })?;
        for wave in slices.chunks(slices.len().div_ceil(waves).max(1)) {
            team.share(wave, |desk, &slice| {
                projection.list(slice, &mut desk.staged)
            });
            let mut staged = team.map_desks(|desk| std::mem::take(&mut desk.staged));
            self.absorb_together(team, (table, None), &mut Vec::from_iter(&mut staged))?;
            staged.reverse();
            team.map_desks(|desk| desk.staged = staged.pop().unwrap_or_default());
        }
        Ok(())
    }
}

fn wave_rows(source: Source<'_>) -> usize {
    source.size().clamp(WAVE_ROWS[0], WAVE_ROWS[1])
}

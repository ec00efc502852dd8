//! The fixpoint loop.
//!
//! In a relation's *turn*, some of its pending rows become visible. The rows that are new make up
//! the turn's *delta*, on which the versions that read the relation then fire.
//!
//! ```text
//! path(x, y) :- edge(x, y);
//! path(x, z) :- path(x, y), edge(y, z);      edge: (1, 2) (1, 3) (2, 3) (3, 4)
//!
//! turn   pending rows of path          delta           derived from the delta
//! 1      (1, 2) (1, 3) (2, 3) (3, 4)   all four        (1, 3) (1, 4) (2, 4)
//! 2      (1, 3) (1, 4) (2, 4)          (1, 4) (2, 4)   nothing
//! ```
//!
//! Rules read only visible rows, and a row drives its readers at the moment it becomes visible. So
//! every combination of rows is joined when the last of them arrives, in whatever order the turns
//! come. The loop gives turns and fires versions in the same way whatever the size of a delta, and
//! with or without a profile or limits on the run. Proofs are different: `#[explain]` changes the
//! plan itself, and so can change the turns and firings of an ordinary run.

use std::sync::Arc;

use terrine_common::Error;
use terrine_plan::{IdVec, Kind, RelationId};

use super::kinds::filter_by_kind;
use super::purge::purge_if_due;
use super::worklist::Worklist;
use crate::engine::join::{Driver, Executor, PendingByThread, Runner};
use crate::engine::parallel::{Inserter, Merging};
use crate::storage::{MergeFn, RowSource, Table};
use crate::trace::CodePath;

/// Decides which relation gets the next turn.
pub(crate) trait Schedule {
    /// True if a delta drives the rules of later strata too, and not only those of its own stratum.
    fn spans_strata(&self) -> bool {
        false
    }

    /// The relation whose turn is next. `None` ends the loop: either no woken relation is still
    /// waiting, or the schedule has reached a pause or a size limit.
    fn next(&mut self, fixpoint: &mut Fixpoint<'_>) -> Result<Option<RelationId>, Error>;

    /// Tells the schedule that the relation has rows which wait for a turn. The relation may have
    /// been woken already.
    fn wake(&mut self, relation: RelationId);

    /// Called with each delta that is not empty, before any version fires on that delta.
    fn observe(&mut self, turn: Turn<'_>, executor: &Executor<'_>) -> Result<(), Error>;

    /// Called before the due rows of a merged relation are inserted, with those rows and the
    /// relation's table, which still has the former values.
    fn before_merging(
        &mut self,
        _: RelationId,
        _: (&PendingByThread, &Table),
        _: Inserter<'_>,
    ) -> Result<(), Error> {
        Ok(())
    }
}

/// What a turn has made visible.
#[derive(Clone, Copy)]
pub(crate) struct Turn<'a> {
    pub relation: RelationId,

    pub delta: &'a Table,
}

pub(crate) struct Fixpoint<'a> {
    pub runner: Runner<'a>,
    pub(super) worklists: IdVec<RelationId, Worklist>,
    /// The table that receives each turn's delta. It is empty between turns, and is kept to reuse
    /// its allocations.
    delta: Table,
}

impl<'a> Fixpoint<'a> {
    pub fn new(executor: Executor<'a>) -> Self {
        Self {
            worklists: IdVec::beside(&executor.context.plan.relations, |_| Worklist::Rounds),
            runner: Runner::new(executor),
            delta: Table::EMPTY,
        }
    }

    /// Limits the relation's next turn to the rows that are pending now.
    pub fn hold_back_later_rows(&mut self, relation: RelationId) {
        let executor = &mut self.runner.executor;
        let empty = PendingByThread::new(executor.context.tuning);
        let due = std::mem::replace(&mut executor.pending[relation], empty);
        self.worklists[relation] = Worklist::Strict(Box::new(due));
    }

    /// Empties the relation's worklist, and returns the rows that were waiting there.
    pub fn take_waiting(&mut self, relation: RelationId) -> Result<crate::storage::List, Error> {
        let (executor, mut all) = (&self.runner.executor, crate::storage::List::default());
        let (context, worklist) = (executor.context, &mut self.worklists[relation]);
        let (merge, mut none) = (
            context.merger(relation),
            PendingByThread::new(context.tuning),
        );
        let merge: Option<MergeFn<'_>> = context.plan[relation].kind.is_merged().then_some(&merge);
        while !worklist.is_empty() {
            let due = worklist.due(&mut none, || {
                (
                    executor.database.primary(relation),
                    merge,
                    executor.inserter(),
                )
            })?;
            all.take_from(due.gather());
        }
        Ok(all)
    }

    /// Wakes the relation if it has pending rows.
    #[inline(always)]
    pub fn notify(&self, relation: RelationId, schedule: &mut (impl Schedule + ?Sized)) {
        if !self.runner.executor.pending[relation].is_empty() {
            schedule.wake(relation);
        }
    }

    /// Gives turns until the schedule has none left.
    pub fn run(&mut self, schedule: &mut dyn Schedule) -> Result<(), Error> {
        self.give_turns::<_, true>(schedule)
    }

    /// Does what `run` does, in a copy of the loop that is specialised for the schedule and takes
    /// no measurements. That matters in a chain of a million turns of one row each. Each copy takes
    /// seconds to compile, so only the schedule of ordinary runs gets one. A run with a profile
    /// falls back to `run`.
    pub fn run_specialised(&mut self, schedule: &mut impl Schedule) -> Result<(), Error> {
        match self.runner.executor.meter {
            None => self.give_turns::<_, false>(schedule),
            Some(_) => self.run(schedule),
        }
    }

    /// The loop behind `run` and `run_specialised`. If `METERED` is false, turns and late firings
    /// ignore the executor's meter.
    #[inline(never)]
    fn give_turns<S: Schedule + ?Sized, const METERED: bool>(
        &mut self,
        schedule: &mut S,
    ) -> Result<(), Error> {
        let context = self.runner.executor.context;
        let mut buffer = std::mem::take(&mut self.delta);
        while let Some(relation) = schedule.next(self)? {
            if let Kind::Unless {
                other,
                purges: true,
            } = context.plan[relation].kind
            {
                purge_if_due(
                    &mut self.runner.executor,
                    relation,
                    other,
                    self.runner.steps,
                )?;
            }
            let rows_before = self.runner.executor.rows(relation);
            let first_rows = match METERED {
                false => self.make_visible(relation, &mut buffer, schedule)?,
                true => self.make_visible_metered(relation, &mut buffer, schedule)?,
            };
            let delta = first_rows.as_deref().unwrap_or(&buffer);
            if !delta.is_empty() {
                schedule.observe(Turn { relation, delta }, &self.runner.executor)?;
                let described = &context.plan[relation];
                let spans_strata = schedule.spans_strata();
                let (early, late) = match spans_strata {
                    true => (&[][..], &described.readers),
                    false => (&described.early[..], &described.late),
                };
                // A relation's first rows need neither step: the early versions have no older rows
                // to join them with, and no secondary index is built yet.
                if rows_before > 0 {
                    for &version in early {
                        context.tuning.note(CodePath::EarlyVersion);
                        self.runner.fire_once(version, Driver::Table(delta))?;
                        self.notify(context.plan[version].head, schedule);
                    }
                    if described.indexes.len() + described.ordered.len() > 1 {
                        self.update_indexes(relation, delta)?;
                    }
                }
                for &version in late {
                    match context.plan[version].instead.filter(|_| spans_strata) {
                        Some(instead) => self.runner.fire_or_give_way((version, instead), delta)?,
                        None => self.runner.fire::<METERED>(version, Driver::Table(delta))?,
                    }
                    self.notify(context.plan[version].head, schedule);
                }
                buffer.clear();
            }
            if !self.worklists[relation].is_empty() {
                schedule.wake(relation);
            }
        }
        self.delta = buffer;
        Ok(())
    }

    /// Adds the rows that are due to the relation's primary index, and puts the new ones in
    /// `delta`, which must be empty. If the relation had no rows before, its whole table is the
    /// delta: that table is returned, and nothing is copied to `delta`.
    #[inline(always)]
    fn make_visible(
        &mut self,
        relation: RelationId,
        delta: &mut Table,
        schedule: &mut (impl Schedule + ?Sized),
    ) -> Result<Option<Arc<Table>>, Error> {
        let executor = &mut self.runner.executor;
        let (context, before) = (executor.context, executor.rows(relation));
        let Executor {
            database,
            settled,
            position,
            pending,
            ..
        } = executor;
        let (kind, inserter) = (&context.plan[relation].kind, context.inserter(position));
        let merge = context.merger(relation);
        let merge: Option<MergeFn<'_>> = kind.is_merged().then_some(&merge);
        let due = self.worklists[relation].due(&mut pending[relation], || {
            (database.primary(relation), merge, inserter)
        })?;
        if (!matches!(kind, Kind::Plain) || settled.is_some()) && merge.is_none() {
            filter_by_kind(
                context,
                (database, settled.as_deref()),
                relation,
                due.gather(),
            )?;
        }
        if merge.is_some() {
            schedule.before_merging(relation, (due, database.primary(relation)), inserter)?;
        }
        let table = database.primary_mut(relation);
        let lists = (due.own.list_to_drain(), &mut due.others[..]);
        let shared = context.shared_merger(relation);
        let merging = merge.map(|here| Merging::new(here, shared.as_ref()));
        inserter.insert((table, (before > 0).then_some(&mut *delta)), lists, merging)?;
        // Counting a split table's rows visits every shard, which would slow a long chain of small
        // turns. So the count comes from the delta, unless merged values may have replaced rows.
        let is_exact = before > 0 && merge.is_none();
        let after = if is_exact {
            before + delta.rows()
        } else {
            table.rows()
        };
        executor.set_rows(relation, after);
        if before > 0 {
            return Ok(None);
        }
        if context.plan[relation].late.is_empty() {
            executor.database.primary_mut(relation).trim();
        }
        executor.database.drop_secondary_indexes(relation);
        Ok(executor.database.share(relation.primary()))
    }

    #[inline(always)]
    fn make_visible_metered(
        &mut self,
        relation: RelationId,
        delta: &mut Table,
        schedule: &mut (impl Schedule + ?Sized),
    ) -> Result<Option<Arc<Table>>, Error> {
        let Executor { meter, pending, .. } = &mut self.runner.executor;
        let size = pending[relation].own.size();
        let lap = meter.as_mut().map(|meter| meter.start_turn(relation));
        let first_rows = self.make_visible(relation, delta, schedule);
        if let Some((meter, lap)) = self.runner.executor.meter.as_mut().zip(lap) {
            match &first_rows {
                Ok(first) => {
                    meter.end_turn(
                        lap,
                        relation,
                        size,
                        first.as_deref().unwrap_or(delta).rows(),
                    );
                }
                Err(_) => meter.end_storing(lap, relation),
            }
        }
        first_rows
    }

    /// Makes a delta visible in the relation's secondary indexes.
    fn update_indexes(&mut self, relation: RelationId, delta: &Table) -> Result<(), Error> {
        let Executor {
            context,
            database,
            position,
            meter,
            ..
        } = &mut self.runner.executor;
        let described = &context.plan[relation];
        if described.kind.is_merged() {
            database.drop_indexes_of_values(relation);
        }
        if let Some(meter) = meter {
            return meter.extend_indexes((database, context.inserter(position)), relation, delta);
        }
        let (indexes, new) = (described.secondary_indexes(), RowSource::Grouped(delta));
        database.extend_indexes(relation, indexes, new, context.inserter(position))
    }
}

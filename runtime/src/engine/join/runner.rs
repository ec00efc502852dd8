//! The ways to fire a rule: on a delta, or on all rows of one atom.
//!
//! For `path(x, z) :- path(x, y), edge(y, z)`:
//!
//! ```text
//! fire, fire_once   on a driver in the version's own layout, such as a delta of path
//! fire_on           on rows that may need another layout first, such as new rows of edge
//! fire_whole        on all rows of path, or all rows of edge, which evaluates the whole rule
//! ```

use std::sync::Arc;

use terrine_common::Error;
use terrine_plan::{IdVec, IndexId, VersionId};
use terrine_profile::Counters;

use super::adaptive_order::OrderChooser;
use super::allowance::{Allowance, Fate, within};
use super::compiled::RulesRef;
use super::driver::Driver;
use super::executor::Executor;
use super::output::Work;
use super::pause::Pause;
use crate::storage::{List, Table};
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// Fires versions in the best of their join orders, and counts their steps.
pub(crate) struct Runner<'a> {
    pub executor: Executor<'a>,
    pub orders: OrderChooser,
    pub counters: Counters,
    recent: IdVec<VersionId, Recent>,
    /// The steps of all firings.
    pub steps: u64,
    /// The limits are checked when `steps` reaches this value. That covers short firings, which end
    /// before they would check the limits themselves.
    next_check: u64,
    pub(super) is_pinned: bool,
    pub pause: Option<Pause<'a>>,
    pub courier: Option<&'a dyn super::courier::Courier>,
}

impl AsMut<Allowance> for Runner<'_> {
    fn as_mut(&mut self) -> &mut Allowance {
        self.executor.as_mut()
    }
}

/// What is remembered of a version's latest firing, for use in its next firing.
#[derive(Clone, Copy)]
struct Recent {
    /// The database's count of drops when the version was prepared. The preparation holds while
    /// that count is unchanged, so a recursion prepares the version only once.
    prepared_at: Option<u64>,
    /// The number of groups in the driver of the latest firing that could have used threads.
    /// `steps` has that firing's shareable steps.
    groups: usize,
    steps: u64,
    /// The steps that the whole rule took when this version last gave way to it.
    steps_instead: u64,
}

impl Recent {
    const NONE: Self = Self {
        prepared_at: None,
        groups: 1,
        steps: 0,
        steps_instead: 0,
    };

    /// A cautious estimate of the shareable steps on this driver: the latest firing's steps, scaled
    /// down for a smaller driver, but never scaled up.
    fn expected_steps(self, driver: Driver<'_>) -> u64 {
        match driver.group_count() {
            now if now < self.groups => self.steps / self.groups as u64 * now as u64,
            _ => self.steps,
        }
    }
}

impl<'a> Runner<'a> {
    pub fn new(executor: Executor<'a>) -> Self {
        let plan = executor.context.plan;
        Self {
            orders: OrderChooser::new(executor.context),
            counters: Counters::new(plan),
            recent: IdVec::beside(&plan.versions, |_| Recent::NONE),
            executor,
            steps: 0,
            next_check: 0,
            is_pinned: false,
            pause: None,
            courier: None,
        }
    }

    /// Runs a version on a driver. If `METERED` is false, the executor's meter is ignored, so that
    /// a loop need test for a meter only once.
    #[inline(always)]
    pub fn fire<const METERED: bool>(
        &mut self,
        version: VersionId,
        driver: Driver<'_>,
    ) -> Result<(), Error> {
        if self.pause.is_some() {
            return self.fire_with_pauses(version, driver);
        }
        if self.courier.is_some() {
            return self.fire_in_slices(version, driver);
        }
        if METERED {
            return self.fire_metered(version, driver);
        }
        match self.join(version, driver)? {
            Some((_, work)) => self.count(work),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn fire_metered(&mut self, version: VersionId, driver: Driver<'_>) -> Result<(), Error> {
        let lap = (self.executor.meter.as_mut()).map(|meter| meter.start_firing(version));
        let joined = self.join(version, driver);
        if let Some((meter, lap)) = self.executor.meter.as_mut().zip(lap) {
            match joined {
                Ok(Some((order, work))) => {
                    meter.end_firing(lap, (version, order), (work.steps, work.derivations));
                }
                Ok(None) => {}
                Err(_) if self.is_pinned => meter.end_attempt(lap, version),
                Err(_) => meter.end_attempt(lap, self.orders.current(version)),
            }
        }
        joined?.map_or(Ok(()), |(_, work)| self.count(work))
    }

    /// Prepares the version if need be, and runs it. Returns the join order that was used and the
    /// work done, or `None` if the rule is not worth firing.
    #[inline(always)]
    fn join(
        &mut self,
        version: VersionId,
        driver: Driver<'_>,
    ) -> Result<Option<(VersionId, Work)>, Error> {
        let context = self.executor.context;
        let is_prepared = self.recent[version].prepared_at == Some(self.executor.database.drops());
        let mut order = version;
        if !is_prepared {
            let Some(chosen) = self.prepare(version, driver)? else {
                return Ok(None);
            };
            order = chosen;
        }
        let (firing, pending) = self.executor.firing(order);
        let work = match context.rules {
            RulesRef::Shared(rules) if context.threads.may_share() && driver.rows() > 1 => {
                let recent = &mut self.recent[version];
                let work = firing.shareably(
                    (driver, recent.expected_steps(driver)),
                    rules,
                    context.threads,
                    pending,
                )?;
                recent.groups = driver.group_count().max(1);
                recent.steps = work.shareable(firing.head.known(), context.tuning);
                work
            }
            rules => firing.alone(
                driver,
                rules.get(),
                &mut pending.own,
                &mut context.threads.buffers(),
            )?,
        };
        if !is_prepared {
            self.orders.record(version, work.steps);
        }
        Ok(Some((order, work)))
    }

    #[inline(always)]
    fn count(&mut self, work: Work) -> Result<(), Error> {
        let context = self.executor.context;
        self.steps += work.steps + Tuning::STEPS_PER_FIRING;
        if self.steps >= self.next_check {
            self.next_check = self.steps + context.limits.interval as u64;
            context.limits.note_activity(&self.executor.position);
            context.limits.check(&self.executor.position)?;
        }
        Ok(())
    }

    /// Fires a version, and holds the pauses that fall due. A firing that goes on long past a pause
    /// is given up, and started again after the pause.
    #[cold]
    fn fire_with_pauses(&mut self, version: VersionId, driver: Driver<'_>) -> Result<(), Error> {
        let Some(mut pause) = self.pause.take() else {
            return Ok(());
        };
        let result = loop {
            let steps = pause.allowance(self.steps);
            if steps >= self.executor.allowance.steps() {
                break self.fire_once(version, driver);
            }
            match within(self, steps, |this| this.fire_once(version, driver)) {
                Ok(Fate::Exceeds(_)) => self.steps += steps,
                ended => break ended.map(drop),
            }
            pause.hold_if_due(self.steps)?;
        };
        if result.is_ok() {
            pause.hold_if_due(self.steps)?;
        }
        self.pause = Some(pause);
        result
    }

    /// Chooses a join order and builds its indexes. Returns `None` if the rule is not worth firing.
    ///
    /// The preparation holds for later firings too, unless there is an order to choose, an ordered
    /// index to sort, or a head with no columns, which may be complete by then.
    #[inline(never)]
    fn prepare(
        &mut self,
        version: VersionId,
        driver: Driver<'_>,
    ) -> Result<Option<VersionId>, Error> {
        let described = &self.executor.context.plan[version];
        if !self.executor.is_worth_firing(described.rule) {
            return Ok(None);
        }
        let mut order = version;
        if !described.alternatives.is_empty() {
            if !self.is_pinned {
                order = self.orders.choose(version, driver, &mut self.executor)?;
            }
        } else if described.ordered.is_empty()
            && !self.executor.context.plan[described.head].nullary
        {
            self.recent[version].prepared_at = Some(self.executor.database.drops());
        }
        self.executor.prepare(order)?;
        Ok(Some(order))
    }

    /// The same as `fire`, but not inlined. It is for all callers except the fixpoint's loop.
    #[inline(never)]
    pub fn fire_once(&mut self, version: VersionId, driver: Driver<'_>) -> Result<(), Error> {
        match self.executor.meter {
            None => self.fire::<false>(version, driver),
            Some(_) => self.fire::<true>(version, driver),
        }
    }

    /// Runs a version on `rows`, which must be in the layout of their relation's primary index.
    /// They are rearranged first if the version scans another layout.
    pub fn fire_on(&mut self, version: VersionId, rows: &Table) -> Result<(), Error> {
        let plan = self.executor.context.plan;
        match plan[version].driver {
            None => self.fire_once(version, Driver::None),
            Some(index) if index == plan[index].relation.primary() => {
                self.fire_once(version, Driver::Table(rows))
            }
            Some(index) => {
                let rows = self.executor.project(index, Some(rows), version)?;
                self.fire_once(version, Driver::Table(&rows))
            }
        }
    }

    /// Runs `version` on a delta, where the delta's rows are a poor start for the join, as with a
    /// computed key. The version gets about as many steps as evaluating the whole rule takes. If it
    /// needs more, it gives up, and `instead` evaluates the whole rule.
    #[cold]
    pub fn fire_or_give_way(
        &mut self,
        (version, instead): (VersionId, VersionId),
        delta: &Table,
    ) -> Result<(), Error> {
        let context = self.executor.context;
        let rows = self.executor.rows_required(context.plan[version].rule);
        let steps = self.recent[version].steps_instead.max(rows as u64);
        let fate = within(self, steps, |this| {
            this.fire_once(version, Driver::Table(delta))
        })?;
        if let Fate::Exceeds(_) = fate {
            context.tuning.note(CodePath::WholeInstead);
            let before = self.steps;
            self.fire_whole(instead)?;
            self.recent[version].steps_instead = self.steps - before;
        }
        Ok(())
    }

    /// Runs a version on all rows of its driver.
    pub fn fire_whole(&mut self, version: VersionId) -> Result<(), Error> {
        let (plan, tuning) = (self.executor.context.plan, self.executor.context.tuning);
        let Some(index) = plan[version].driver else {
            return self.fire_once(version, Driver::None);
        };
        if !self.executor.is_worth_firing(plan[version].rule) {
            return Ok(());
        }
        let size = self
            .executor
            .database
            .source(plan[index].relation, 0)
            .size();
        (self.executor.pending[plan[version].head].own.budget).cover(size, 3, tuning);
        if plan[version].streams && self.executor.database.built(index).is_none() {
            return self.stream(version, index);
        }
        let driver = self.whole_driver(index, version)?;
        self.fire_once(version, Driver::Table(&driver))
    }

    /// All rows of the index's relation, in the index's layout. The table is kept as an index only
    /// if some join looks keys up in it, or a twin holds the relation's rows.
    pub(super) fn whole_driver(
        &mut self,
        index: IndexId,
        reader: VersionId,
    ) -> Result<Arc<Table>, Error> {
        let (described, executor) = (&self.executor.context.plan[index], &mut self.executor);
        if described.probed
            || executor.database.relations[described.relation]
                .twin
                .is_some()
        {
            executor.build(&[index], Some(reader))?;
        }
        match executor.database.share(index) {
            Some(kept) => Ok(kept),
            None => executor.project(index, None, reader).map(Arc::new),
        }
    }

    /// Runs a version on a given relation's rows in their input order, a batch at a time. Each
    /// batch is listed in the layout of `index`, and the index itself is not built.
    fn stream(&mut self, version: VersionId, index: IndexId) -> Result<(), Error> {
        let context = self.executor.context;
        context.tuning.note(CodePath::StreamedInput);
        let (relation, count) = (context.plan[index].relation, context.tuning.streamed_rows);
        let (projection, total) = (
            self.executor.database.projection(index),
            self.executor.rows(relation),
        );
        let mut rows = List::with_room(projection.width(), total.min(count));
        for first in (0..total).step_by(count) {
            rows.clear();
            projection.list(
                self.executor.database.given_rows(relation, first, count),
                &mut rows,
            );
            self.fire_once(version, Driver::of_list(&rows))?;
        }
        Ok(())
    }
}

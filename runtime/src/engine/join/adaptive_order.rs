//! Chooses among the join orders of a version by trying them on a sample of its driver.
//!
//! The compiler cannot know which order suits the data, so it may supply alternatives to the order
//! that a version starts with. A *trial* of the orders is held when the driver is much larger than
//! any before, or when the version's work has multiplied. An alternative wins if it takes at most
//! two thirds of the steps of the best order so far:
//!
//! ```text
//! r(x, w) :- r(x, y), a(y, z), b(z, w), c(x, w);      driven by r
//!
//! order      on the sample
//! a, b, c    the current order takes 9,000 steps, so an alternative may take 6,000
//! a, c, b    is stopped soon after 6,000 steps
//! c, b, a    takes 1,200 steps, and becomes the current order
//! ```
//!
//! The cost of a trial, including the alternatives' indexes, is kept to a small part of the
//! version's work. All orders derive the same rows, so an attempt that is cut short does no harm.

use terrine_common::Error;
use terrine_plan::{IdVec, VersionId};

use super::allowance::within;
use super::context::RunContext;
use super::driver::Driver;
use super::executor::Executor;
use super::output::{RuleOutput, Work};
use crate::storage::List;
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// The order in use for each version, and the work that it has done. This is kept between runs.
pub(crate) struct OrderChooser(IdVec<VersionId, History>);

#[derive(Clone, Copy)]
struct History {
    /// The order in use: the version itself, or one of its alternatives.
    current: VersionId,
    spent: u64,

    /// The next trial is due when `spent`, the steps of the version's firings, reaches this value.
    next_trial: u64,
    largest_driver: usize,
    /// The number of rows in the current order's avoidable indexes when that order won its trial.
    upkeep: usize,
}

impl History {
    fn new(current: VersionId, tuning: &Tuning) -> Self {
        Self {
            current,
            spent: 0,

            next_trial: tuning.trial_steps,
            largest_driver: 0,
            upkeep: 0,
        }
    }
}

/// Some groups of a driver. The whole driver is about `scale` times as large.
pub(super) struct Sample {
    groups: List,
    pub scale: u64,
}

impl Sample {
    pub fn of(driver: Driver<'_>, tuning: &Tuning) -> Self {
        let cut = driver.cut(tuning);
        let driver = cut.as_ref().map_or(driver, Driver::of_list);
        let total = driver.group_count();
        let stride = (total / tuning.largest_sample)
            .max(tuning.sample_stride.min(total / 8))
            .max(1);
        Self {
            groups: driver.sample(stride),
            scale: stride as u64,
        }
    }
}

impl OrderChooser {
    pub fn new(context: &RunContext<'_>) -> Self {
        Self(IdVec::beside(&context.plan.versions, |version| {
            History::new(version, context.tuning)
        }))
    }

    /// The state for the next run to start from, in which each version keeps its current order.
    ///
    /// If this run `continued` an earlier one, the steps spent are kept too. So many small runs add
    /// up to repay an index, as one large run does.
    pub fn carried_over(mut self, continued: bool, tuning: &Tuning) -> Self {
        for history in self.0.iter_mut() {
            let spent = history.spent * u64::from(continued);
            *history = History {
                spent,
                next_trial: spent + tuning.trial_steps,
                upkeep: history.upkeep,
                ..History::new(history.current, tuning)
            };
        }
        self
    }

    /// Returns a version to its default order, before its stratum is solved afresh. An order that
    /// suited the small deltas of updates may be ruinous for a whole recursion.
    pub fn forget(&mut self, version: VersionId, tuning: &Tuning) {
        self.0[version] = History::new(version, tuning);
    }

    /// Takes over what another thread's chooser has learnt, for each version on which that thread
    /// has spent more steps.
    pub fn adopt(&mut self, lane: &Self) {
        for (own, other) in self.0.iter_mut().zip(lane.0.iter()) {
            if other.spent > own.spent {
                *own = *other;
            }
        }
    }

    /// Counts the steps of a firing of a version that has alternatives.
    pub(super) fn record(&mut self, version: VersionId, steps: u64) {
        self.0[version].spent += steps;
    }

    pub fn current(&self, version: VersionId) -> VersionId {
        self.0[version].current
    }

    /// Returns the order in which to run `version` on this driver, after a trial if one is due.
    /// Fails if the trial shows that the firing would exceed the executor's allowance.
    pub(super) fn choose(
        &mut self,
        version: VersionId,
        driver: Driver<'_>,
        executor: &mut Executor<'_>,
    ) -> Result<VersionId, Error> {
        let (plan, tuning) = (executor.context.plan, executor.context.tuning);
        let (mut history, rows) = (self.0[version], driver.rows());
        if history.upkeep > 0
            && upkeep(history.current, executor) > tuning.upkeep_growth * history.upkeep
        {
            // The current order won when its avoidable indexes were much smaller. So return to the
            // default order, and let the other win a trial again.
            history = History {
                spent: history.spent,
                ..History::new(version, tuning)
            };
            self.replace(version, history, executor);
        }
        if rows <= 4 * history.largest_driver && history.spent < history.next_trial {
            return Ok(history.current);
        }
        if executor.rows_required(plan[version].rule) < tuning.trial_rows {
            return Ok(history.current);
        }
        let sample = Sample::of(driver, tuning);
        let (winner, steps) = trial(version, history, &sample, executor)?.unzip();
        let growth = match winner {
            None => history.spent / 4,
            Some(winner) if winner == history.current => 2 * history.spent,
            Some(_) => history.spent / 2,
        };
        history.next_trial = history.spent + growth + tuning.trial_steps;
        history.largest_driver = history.largest_driver.max(rows);
        if let Some(winner) = winner.filter(|&winner| winner != history.current) {
            (history.current, history.upkeep) = (winner, upkeep(winner, executor));
            tuning.note(if history.upkeep > 0 {
                CodePath::AvoidableIndexBuilt
            } else {
                CodePath::AlternativeOrder
            });
        }
        self.replace(version, history, executor);
        (executor.allowance).check(steps.unwrap_or(0).saturating_mul(sample.scale))?;
        Ok(history.current)
    }

    /// Sets the version's history. If that changes its order, drops the former order's avoidable
    /// indexes, except those that some version's current order still reads.
    fn replace(&mut self, version: VersionId, history: History, executor: &mut Executor<'_>) {
        let plan = executor.context.plan;
        let former = std::mem::replace(&mut self.0[version], history).current;
        for &index in (plan[former].live.iter()).filter(|&&index| plan[index].avoidable) {
            let reads =
                |other: &History| other.upkeep > 0 && plan[other.current].live.contains(&index);
            if former != history.current && !self.0.iter().any(reads) {
                executor
                    .context
                    .tuning
                    .note(CodePath::AvoidableIndexDropped);
                executor.database.drop_index(index);
            }
        }
    }
}

/// The number of rows in the order's avoidable indexes, which measures the cost of maintaining
/// them.
fn upkeep(order: VersionId, executor: &Executor<'_>) -> usize {
    let plan = executor.context.plan;
    let indexes = plan[order].live.iter().map(|&index| &plan[index]);
    let avoidable = indexes.filter(|index| index.avoidable);
    avoidable.map(|index| executor.rows(index.relation)).sum()
}

/// Runs the orders on the sample, with an allowance that grows until some order finishes. Returns
/// the winner and its steps, or `None` if the sample or the work at stake is too small to judge by.
fn trial(
    version: VersionId,
    History { current, spent, .. }: History,
    sample: &Sample,
    executor: &mut Executor<'_>,
) -> Result<Option<(VersionId, u64)>, Error> {
    let (plan, tuning) = (executor.context.plan, executor.context.tuning);
    let orders = plan[version].alternatives.iter().copied().chain([version]);
    let (mut tentative, mut allowance) = (Vec::new(), tuning.trial_steps);
    let (steps, winner) = loop {
        let mut best = attempt(current, sample, allowance, executor)?.map(|steps| (steps, current));
        let steps = best.map_or(allowance, |(steps, _)| steps);
        let at_stake = spent.saturating_add(steps.saturating_mul(sample.scale));
        if steps < tuning.least_sample_steps || at_stake < tuning.trial_steps {
            return Ok(None);
        }
        for order in orders.clone().filter(|&order| order != current) {
            let (indexes, database) = (plan[order].live.iter().copied(), &executor.database);
            let to_index = executor.cost_to_prepare(order);
            if to_index as u64 * tuning.steps_per_indexed_row <= at_stake {
                tentative.extend(indexes.filter(|&index| database.built(index).is_none()));
                let to_beat = best
                    .map_or(allowance, |(steps, _)| steps * 2 / 3)
                    .min(at_stake / 8);
                let steps = attempt(order, sample, to_beat, executor)?;
                best = steps.map(|steps| (steps, order)).or(best);
            }
        }
        match best {
            Some(best) => break best,
            None => allowance = allowance.saturating_mul(8),
        }
    };
    tentative.retain(|index| !plan[winner].live.contains(index));
    tentative
        .into_iter()
        .for_each(|index| executor.database.drop_index(index));
    Ok(Some((winner, steps)))
}

/// Runs an order on the sample, and returns its steps. `None` if it needs more than `most` steps.
pub(super) fn attempt(
    order: VersionId,
    sample: &Sample,
    most: u64,
    executor: &mut Executor<'_>,
) -> Result<Option<u64>, Error> {
    let context = executor.context;
    executor.prepare(order)?;
    let mut finished = Ok(Work::default());
    within(executor, most, |executor| {
        let (mut firing, pending) = executor.firing(order);
        // The real firing that follows derives these rows again, so a profile counts them only
        // then.
        firing.head.gauge = None;
        let (rules, mut buffers) = (context.rules.get(), context.threads.buffers());
        let mut output = RuleOutput::new(&firing.head, rules, &mut pending.own, &mut buffers);
        output.check_often();
        let result = firing.run(sample.groups.groups(), rules, &mut output);
        // An error from `finish` means that the run has hit a limit. It is kept outside `within`,
        // which could mistake it for this order having lost the trial.
        finished = output.finish();
        result
    })?;
    Ok(Some(finished?.steps).filter(|&steps| steps <= most))
}

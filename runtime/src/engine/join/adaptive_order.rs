//! Chooses among the join orders of a version by trying them on a sample of its driver.
//!
//! The compiler cannot know which order suits the data, so it may supply alternatives to the one
//! that it starts with. A trial is held when the driver is much larger than any before, or the work
//! done has multiplied. Its cost, the alternatives' indexes included, is kept to a small part of
//! that work. All orders derive the same rows, so an attempt that is cut short does no harm.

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

/// How each version has fared. It outlasts a run.
pub(crate) struct OrderChooser(IdVec<VersionId, History>);

#[derive(Clone, Copy)]
struct History {
    /// The order in use: the version itself, or one of its alternatives.
    current: VersionId,
    spent: u64,

    /// The value of `spent` at which the next trial is due.
    next_trial: u64,
    largest_driver: usize,
    /// The rows of the current order's avoidable indexes when it won.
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

/// Some groups of a driver, and how many times as many there are in all.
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

    /// What the next run starts from. The work of runs that were `continued` adds up, so that many
    /// small ones come to repay an index, as one large one does.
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

    /// What suited the small deltas of updates may be ruinous for a whole recursion.
    pub fn forget(&mut self, version: VersionId, tuning: &Tuning) {
        self.0[version] = History::new(version, tuning);
    }

    /// Takes what a lane has learnt.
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

    /// The order in which to run `version` on this driver. Fails if a trial shows that the
    /// executor's allowance will not do.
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
            // It won when its indexes were cheap, and must win again.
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

    /// Drops the former order's avoidable indexes, unless a current order still reads them.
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

/// The rows in those of an order's indexes that are avoidable.
fn upkeep(order: VersionId, executor: &Executor<'_>) -> usize {
    let plan = executor.context.plan;
    let indexes = plan[order].live.iter().map(|&index| &plan[index]);
    let avoidable = indexes.filter(|index| index.avoidable);
    avoidable.map(|index| executor.rows(index.relation)).sum()
}

/// Gives all orders a growing allowance until one finishes, and gives that with its steps. None if
/// the sample is too slight.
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

/// The steps that an order takes on the sample, unless they are more than `most`.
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
        // The firing that follows derives these rows again, and a profile counts them then.
        firing.head.gauge = None;
        let (rules, mut buffers) = (context.rules.get(), context.threads.buffers());
        let mut output = RuleOutput::new(&firing.head, rules, &mut pending.own, &mut buffers);
        output.check_often();
        let result = firing.run(sample.groups.groups(), rules, &mut output);
        // An error in handing the rows over is a limit of the run, which must not pass for a loss.
        finished = output.finish();
        result
    })?;
    Ok(Some(finished?.steps).filter(|&steps| steps <= most))
}

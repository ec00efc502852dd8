//! Evaluates a rule for the first time, driven by all rows of one of its atoms.
//!
//! The atom that is cheapest to start from may lead to a ruinous join order, and a sample can miss
//! the few rows that make it ruinous. So the first attempt has an allowance in proportion to the
//! rows that the rule reads. If that is not enough, the rule's *rivals*, which are all orders from
//! all atoms, compete on samples, and the winner gets a larger allowance.
//!
//! ```text
//! r(x, w) :- a(x, y), b(y, z), c(z, w);
//!
//! 1. a is the cheapest start, but the order a, b, c gives up after 2 million steps.
//! 2. On a sample of c, the order c, b, a promises 50,000 steps in all, and wins.
//! 3. c, b, a runs on all of c, with an allowance of MARGIN times 2 million steps.
//! ```

use terrine_common::Error;
use terrine_plan::{RuleId, VersionId};

use super::adaptive_order::{Sample, attempt};
use super::allowance::{Fate, within};
use super::driver::Driver;
use super::runner::Runner;
use crate::trace::CodePath;

/// An order that can evaluate the whole rule.
struct Rival {
    order: VersionId,
    /// A lower bound on the order's estimate, which is set once the order has exceeded an
    /// allowance.
    at_least: u64,
}

/// The factor by which a new allowance exceeds the winner's estimate, or the steps at which the
/// last attempt gave up, whichever is more.
const MARGIN: u64 = 8;

impl Runner<'_> {
    /// Evaluates a rule on all visible rows.
    pub fn seed(&mut self, rule: RuleId) -> Result<(), Error> {
        let (plan, tuning) = (self.executor.context.plan, self.executor.context.tuning);
        let cheapest = match &plan[rule].seeds[..] {
            _ if !self.executor.is_worth_firing(rule) => None,
            [only] => Some(only),
            seeds => (seeds.iter()).min_by_key(|&&version| self.cost_to_start(version)),
        };
        let Some(&cheapest) = cheapest else {
            return Ok(());
        };
        if plan[rule].rivals.len() < 2 {
            return self.fire_whole(cheapest);
        }
        let rows = self.executor.rows_required(rule);
        let allowance = tuning.least_allowance + tuning.allowance_per_row * rows as u64;
        match within(self, allowance, |this| this.fire_whole(cheapest))? {
            Fate::Finished => Ok(()),
            Fate::Exceeds(steps) => self.compete(rule, self.orders.current(cheapest), steps),
        }
    }

    /// Lets the rule's rivals compete until one of them finishes the rule. The order `first` has
    /// already given up, and needs at least about `steps` steps.
    #[cold]
    fn compete(&mut self, rule: RuleId, first: VersionId, steps: u64) -> Result<(), Error> {
        let context = self.executor.context;
        let rival = |&order: &VersionId| Rival { order, at_least: 0 };
        let mut rivals = Vec::from_iter(context.plan[rule].rivals.iter().map(rival));
        let (mut leader, mut expected) = (first, steps);
        loop {
            // The order that gave up is charged twice its steps, so that it is not chosen again
            // before the other orders have had a similar chance.
            let own = rivals.iter_mut().filter(|rival| rival.order == leader);
            own.for_each(|rival| rival.at_least = expected.saturating_mul(2));
            let at_stake = expected;
            let lap = self.executor.meter.as_mut().map(|meter| meter.start());
            (leader, expected) = self.choose(&rivals, (leader, at_stake))?;
            if let Some((meter, lap)) = self.executor.meter.as_mut().zip(lap) {
                meter.end_attempt(lap, leader);
            }
            if leader != first {
                context.tuning.note(CodePath::RivalStart);
            }
            let allowance = expected.max(at_stake).saturating_mul(MARGIN);
            // Pinning makes the leader run in exactly its own order, even if it has alternatives.
            self.is_pinned = true;
            let fate = within(self, allowance, |this| this.fire_whole(leader));
            self.is_pinned = false;
            match fate? {
                Fate::Finished => return Ok(()),
                Fate::Exceeds(steps) => expected = steps,
            }
        }
    }

    /// Returns the order whose sample promises the fewest steps, with that estimate. All the
    /// samples together may take about `at_stake` steps. Indexes that were built only for losers
    /// are dropped.
    fn choose(
        &mut self,
        rivals: &[Rival],
        (leader, at_stake): (VersionId, u64),
    ) -> Result<(VersionId, u64), Error> {
        let (plan, tuning) = (self.executor.context.plan, self.executor.context.tuning);
        let (mut best, mut tentative) = ((leader, at_stake.saturating_mul(2)), Vec::new());
        for &Rival { order, at_least } in rivals {
            let to_start = self.cost_to_start(order) as u64 * tuning.steps_per_indexed_row;
            let Some(index) = plan[order]
                .driver
                .filter(|_| at_least.max(to_start.saturating_mul(2)) < best.1)
            else {
                continue;
            };
            let database = &self.executor.database;
            let indexes = plan[order].live.iter().copied().chain([index]);
            tentative.extend(indexes.filter(|&index| database.built(index).is_none()));
            let driver = self.whole_driver(index, order)?;
            let sample = Sample::of(Driver::Table(&driver), tuning);
            let most = (best.1 / 2 / sample.scale).min(at_stake / rivals.len() as u64);
            if let Some(steps) = attempt(order, &sample, most, &mut self.executor)? {
                best = (order, (steps * sample.scale).max(at_least));
            }
            for &index in tentative
                .iter()
                .filter(|index| !plan[best.0].live.contains(index))
            {
                self.executor.database.drop_index(index);
            }
        }
        Ok(best)
    }

    fn cost_to_start(&self, version: VersionId) -> usize {
        let (plan, database) = (self.executor.context.plan, &self.executor.database);
        let described = &plan[version];
        let to_scan = |index| match database.built(index) {
            Some(table) if !described.enumerates => table.group_count(),
            _ => self.executor.rows(plan[index].relation),
        };
        let to_drive =
            (described.driver).map_or(0, |index| to_scan(index) + database.cost_to_build(index));
        to_drive + self.executor.cost_to_prepare(version)
    }
}

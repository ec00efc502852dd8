//! Evaluates a rule for the first time, from one of its atoms.
//!
//! The atom that is cheapest to start from may lead to a ruinous order, and a sample can miss the
//! few rows that make it so. So a start has an allowance in proportion to what the rule reads. If
//! that is not enough, all orders from all atoms compete on samples, and the winner gets a larger
//! allowance.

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
    /// The steps that it is known to need.
    at_least: u64,
}

/// By how much an allowance exceeds an estimate, or the last allowance.
const MARGIN: u64 = 8;

impl Runner<'_> {
    /// Evaluates a rule on all that is visible.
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

    /// `first` takes more than so many steps.
    #[cold]
    fn compete(&mut self, rule: RuleId, first: VersionId, steps: u64) -> Result<(), Error> {
        let context = self.executor.context;
        let rival = |&order: &VersionId| Rival { order, at_least: 0 };
        let mut rivals = Vec::from_iter(context.plan[rule].rivals.iter().map(rival));
        let (mut leader, mut expected) = (first, steps);
        loop {
            // Twice, so that it is not taken again before the others have had a like chance.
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
            // The leader runs in just its own order, whatever its alternatives.
            self.is_pinned = true;
            let fate = within(self, allowance, |this| this.fire_whole(leader));
            self.is_pinned = false;
            match fate? {
                Fate::Finished => return Ok(()),
                Fate::Exceeds(steps) => expected = steps,
            }
        }
    }

    /// The order whose sample promises the fewest steps, with that estimate. All the samples
    /// together cost less than is at stake, and the losers' new indexes are dropped.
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

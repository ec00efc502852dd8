//! Chooses among the join orders of a version by trying them on a sample of its driver.
//!
//! The compiler cannot know which order suits the data, so it may supply rivals. A trial is held
//! when the driver is much larger than any before, or the work done has multiplied. Its cost, the
//! rivals' indexes included, is kept to a small part of that work. All orders derive the same
//! rows, so an attempt that is cut short does no harm.

use super::evaluation::Evaluation;
use super::firing::Driver;
use super::sink::{Sink, Work};
use crate::Error;
use crate::storage::{Groups, List};

/// A rule whose relations have fewer rows than this in all cannot be slow. Debug builds draw the
/// line low, so that tests cross it.
const FEWEST_ROWS: usize = if cfg!(debug_assertions) { 32 } else { 512 };
/// Less work than this is not worth improving.
const FEWEST_STEPS: u64 = 64 * FEWEST_ROWS as u64;
/// A sample that takes fewer steps than this tells nothing.
const FEWEST_SAMPLE_STEPS: u64 = 128;
const GROUPS_PER_SAMPLE: usize = 32;
const LARGEST_SAMPLE: usize = 256;
/// The steps of work that pay for putting one row in a rival's index.
const STEPS_PER_INDEXED_ROW: u64 = 16;
/// A champion stands trial again when its avoidable views have grown this many times.
const UPKEEP_GROWTH: usize = 4;

/// How a version has fared.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    champion: usize,
    spent: u64,
    /// The groups and the shareable steps of its latest firing.
    latest: (usize, u64),
    next_trial: u64,
    largest_driver: usize,
    /// The rows of the champion's avoidable views when it won.
    upkeep: usize,
}

impl Standing {
    pub fn new(version: usize) -> Self {
        Self {
            champion: version,
            spent: 0,
            latest: (1, 0),
            next_trial: FEWEST_STEPS,
            largest_driver: 0,
            upkeep: 0,
        }
    }

    /// What the next run starts from. The work of runs that were `continued` adds up, so that many
    /// small ones come to repay an index, as one large one does.
    pub fn carried_over(self, continued: bool) -> Self {
        let spent = self.spent * u64::from(continued);
        Self {
            spent,
            next_trial: spent + FEWEST_STEPS,
            upkeep: self.upkeep,
            ..Self::new(self.champion)
        }
    }

    #[inline]
    pub fn record(&mut self, driver: Driver<'_>, work: Work) {
        self.spent += work.steps;
        self.latest = (driver.group_count().max(1), work.shareable);
    }

    pub fn latest_steps(&self) -> u64 {
        self.latest.1
    }

    /// A cautious guess, from the latest firing.
    #[inline]
    pub fn expected_steps(&self, driver: Driver<'_>) -> u64 {
        match (self.latest, driver.group_count()) {
            ((before, steps), now) if now < before => steps / before as u64 * now as u64,
            ((_, steps), _) => steps,
        }
    }
}

/// Some groups of a driver, and how many times as many there are in all.
struct Sample {
    groups: List,
    scale: u64,
}

impl Sample {
    fn of(driver: Driver<'_>) -> Self {
        let cut = driver.cut();
        let driver = cut.as_ref().map_or(driver, Driver::List);
        let total = driver.group_count();
        let stride = (total / LARGEST_SAMPLE)
            .max(GROUPS_PER_SAMPLE.min(total / 8))
            .max(1);
        let mut groups = List::default();
        let all = driver.parts().flat_map(Groups::iter);
        for (key, set) in all.skip(stride / 2).step_by(stride) {
            groups.push(key, set);
        }
        Self {
            groups,
            scale: stride as u64,
        }
    }
}

impl Evaluation<'_> {
    /// The order in which to run `version` on this driver.
    pub(super) fn champion(&mut self, version: usize, driver: Driver<'_>) -> Result<usize, Error> {
        let plan = self.setting.plan;
        let mut standing = self.standings[version];
        let rows = driver.rows();
        if standing.upkeep > 0 && self.upkeep(standing.champion) > UPKEEP_GROWTH * standing.upkeep {
            // It won when its views were cheap, and must win again.
            standing = Standing {
                spent: standing.spent,
                ..Standing::new(version)
            };
            self.replace_standing(version, standing);
        }
        if rows <= 4 * standing.largest_driver && standing.spent < standing.next_trial {
            return Ok(standing.champion);
        }
        let required = plan.rules[plan.versions[version].rule].required.iter();
        if required
            .map(|&relation| self.store.relations[relation].rows)
            .sum::<usize>()
            < FEWEST_ROWS
        {
            return Ok(standing.champion);
        }
        let winner = self.trial(version, &Sample::of(driver))?;
        let growth = match winner {
            None => standing.spent / 4,
            Some(winner) if winner == standing.champion => 2 * standing.spent,
            Some(_) => standing.spent / 2,
        };
        standing.next_trial = standing.spent + growth + FEWEST_STEPS;
        standing.largest_driver = standing.largest_driver.max(rows);
        if let Some(winner) = winner.filter(|&winner| winner != standing.champion) {
            (standing.champion, standing.upkeep) = (winner, self.upkeep(winner));
        }
        self.replace_standing(version, standing);
        Ok(standing.champion)
    }

    /// Drops the former champion's avoidable views, unless a champion still reads them.
    fn replace_standing(&mut self, version: usize, standing: Standing) {
        let plan = self.setting.plan;
        let former = std::mem::replace(&mut self.standings[version], standing).champion;
        let live = |order: usize| plan.versions[order].live;
        for &view in live(former)
            .iter()
            .filter(|&&view| plan.views[view].avoidable)
        {
            let reads = |standing: &Standing| {
                standing.upkeep > 0 && live(standing.champion).contains(&view)
            };
            if former != standing.champion && !self.standings.iter().any(reads) {
                self.store.tables[view] = None;
            }
        }
    }

    /// The rows in those of an order's views that are avoidable.
    fn upkeep(&self, order: usize) -> usize {
        let plan = self.setting.plan;
        let views = plan.versions[order]
            .live
            .iter()
            .map(|&view| &plan.views[view]);
        let avoidable = views.filter(|view| view.avoidable);
        avoidable
            .map(|view| self.store.relations[view.relation].rows)
            .sum()
    }

    /// Gives all orders a growing allowance until one finishes. None if the sample is too slight.
    fn trial(&mut self, version: usize, sample: &Sample) -> Result<Option<usize>, Error> {
        let versions = self.setting.plan.versions;
        let Standing {
            champion, spent, ..
        } = self.standings[version];
        let orders = versions[version].rivals.iter().copied().chain([version]);
        let mut tentative = Vec::new();
        let mut allowance = FEWEST_STEPS;
        let winner = loop {
            let mut best = self
                .attempt(champion, sample, allowance)?
                .map(|steps| (steps, champion));
            let steps = best.map_or(allowance, |(steps, _)| steps);
            let at_stake = spent.saturating_add(steps.saturating_mul(sample.scale));
            if steps < FEWEST_SAMPLE_STEPS || at_stake < FEWEST_STEPS {
                return Ok(None);
            }
            for rival in orders.clone().filter(|&rival| rival != champion) {
                let views = versions[rival].live.iter();
                let to_index: usize = views
                    .clone()
                    .map(|&view| self.store.cost_to_build(view))
                    .sum();
                if to_index as u64 * STEPS_PER_INDEXED_ROW <= at_stake {
                    tentative.extend(views.filter(|&&view| self.store.tables[view].is_none()));
                    let to_beat = best
                        .map_or(allowance, |(steps, _)| steps * 2 / 3)
                        .min(at_stake / 8);
                    best = self
                        .attempt(rival, sample, to_beat)?
                        .map(|steps| (steps, rival))
                        .or(best);
                }
            }
            match best {
                Some((_, winner)) => break winner,
                None => allowance = allowance.saturating_mul(8),
            }
        };
        for view in tentative
            .into_iter()
            .filter(|view| !versions[winner].live.contains(view))
        {
            self.store.tables[view] = None;
        }
        Ok(Some(winner))
    }

    /// The steps that an order takes on the sample, unless they are more than `most`.
    fn attempt(
        &mut self,
        version: usize,
        sample: &Sample,
        most: u64,
    ) -> Result<Option<u64>, Error> {
        let rules = self.setting.kernel.rules();
        let workers = self.setting.workers;
        let (firing, inboxes) = self.prepare(version)?;
        let mut desk = workers.desk();
        let mut sink = Sink::new(&firing.target, rules, (&mut inboxes.own, &mut desk));
        sink.allow(most);
        let result = rules.fire(version, sample.groups.groups(), firing.views, &mut sink);
        let cut_short = sink.is_exhausted();
        let steps = sink.finish()?.steps;
        if !cut_short {
            result?;
        }
        Ok(Some(steps).filter(|&steps| steps <= most))
    }
}

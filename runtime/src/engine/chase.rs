//! Runs the small rounds of a linear recursion back to back.
//!
//! Walking a long path takes a round for each step, and preparing a turn then costs more than its
//! join. If no rule reads the recursive relation except as its driver, what the rules read stays the
//! same from round to round, and is prepared once.

use super::evaluation::Evaluation;
use super::kernel::Views;
use super::plan::Kind;
use super::sink::{Sink, Target};
use crate::Error;
use crate::storage::{Intake, Pace, Table};

/// A larger round, in words, repays its preparation, and may be worth sharing.
const SMALL_ROUND: usize = 256;
/// So does one after a firing of this many shareable steps.
const SHORT_FIRING: u64 = 1 << 10;
/// After this many steps a turn is taken as usual, so that the count of rows keeps up.
const LONGEST_CHASE: u64 = 1 << 16;

impl Evaluation<'_> {
    /// Whether a relation that is alone in its stratum, and goes by rounds, can be chased.
    pub(super) fn can_chase(&self, relation: usize) -> bool {
        let plan = self.setting.plan;
        let described = &plan.relations[relation];
        let is_linear = |&version: &usize| {
            let required = plan.rules[plan.versions[version].rule].required;
            let mut read = plan.versions[version].live.iter();
            plan.versions[version].rivals.is_empty()
                && read.all(|&view| plan.views[view].relation != relation)
                && (required.iter())
                    .all(|&other| other == relation || self.store.relations[other].rows > 0)
        };
        described.kind == Kind::Plain
            && described.early.is_empty()
            && described.late.iter().all(is_linear)
            && !plan.profile
            && !self.setting.guard.limits_rows()
    }

    /// Takes turns while they are small, and returns how many gave new rows. The relation has had
    /// a turn, which built the views that its rules read.
    pub(super) fn chase(&mut self, relation: usize, batch: &mut Table) -> Result<usize, Error> {
        let (setting, described) = (self.setting, &self.setting.plan.relations[relation]);
        let was_short = |&version: &usize| self.standings[version].latest_steps() < SHORT_FIRING;
        if !(1..=SMALL_ROUND).contains(&self.inboxes[relation].own.size())
            || !described.late.iter().all(was_short)
        {
            return Ok(0);
        }
        self.store.drop_views(relation, 1);
        let mut table = std::mem::take(self.store.primary_mut(relation));
        let views = Views {
            live: &self.store.tables,
            settled: &self.store.tables,
            relations: &self.store.relations,
        };
        let target = Target {
            relation,
            known: &Table::EMPTY,
            merged: false,
            counted: false,
            profile: false,
            guard: setting.guard,
            position: &self.position,
        };
        let check = || setting.guard.check(&self.position);
        let intake = Intake {
            merge: None,
            pace: &Pace::new(&check),
        };
        let (rules, mut desk) = (setting.kernel.rules(), setting.workers.desk());
        let mut sink = Sink::new(&target, rules, (&mut self.inboxes[relation].own, &mut desk));
        let mut turns = 0;
        while sink.steps() < LONGEST_CHASE
            && let (inbox, desk) = sink.pause()
            && (1..=SMALL_ROUND).contains(&inbox.size())
        {
            table.absorb(inbox.take(), Some(batch), &intake, desk)?;
            turns += usize::from(!batch.is_empty());
            for &version in described.late {
                for shard in batch.shards() {
                    rules.fire(version, shard.groups(), views, &mut sink)?;
                }
            }
            batch.clear();
        }
        sink.finish()?;
        self.count_rows(relation, table.rows());
        *self.store.primary_mut(relation) = table;
        Ok(turns)
    }
}

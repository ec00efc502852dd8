//! What a stratum does about heavy keys: spreads their rows over all processes, joins the rows that
//! come to visit, and gathers spread rows again where a rule needs them in one place.
//!
//! A *visitor* is a row that is sent to drive a rule in another process, and is not stored there.
//! In `r(x, z) :- a(x, y), b(y, z)`, with the key `y = 7` spread:
//!
//! ```text
//!              holds               when a(1, 7) becomes visible in process 0
//! process 0    a(1, 7), b(7, 2)    derives r(1, 2), and sends a(1, 7) as a visitor
//! process 1    b(7, 90)            joins the visitor, derives r(1, 90), and drops the visitor
//! ```

use std::cell::RefCell;

use terrine_common::Error;
use terrine_plan::{RelationId, RuleId};

use super::Rounds;
use crate::engine::cluster::post::{Cargo, Post};
use crate::engine::fixpoint::{Fixpoint, Schedule, StratumSolver};
use crate::engine::join::Executor;
use crate::trace::CodePath;

impl Rounds<'_, '_> {
    /// Brings the spread rows of lower relations back to their keys' homes, where a rule of this
    /// stratum needs all rows of a key in one process.
    pub(super) fn gather_spread_keys(&self, executor: &mut Executor<'_>) -> Result<(), Error> {
        let (post, mut spread) = (&mut *self.post.borrow_mut(), self.rigid.clone());
        spread.retain(|&relation| {
            post.routes[relation]
                .as_mut()
                .is_some_and(|route| !std::mem::take(&mut route.heavy).is_empty())
        });
        if spread.is_empty() {
            return Ok(());
        }
        executor.context.tuning.note(CodePath::GatheredKey);
        post.relocate(&spread, |_| true, executor)
    }

    pub(super) fn spread_heavy_keys(
        &mut self,
        solver: &mut StratumSolver<'_>,
    ) -> Result<(), Error> {
        let can_spread = |relation: &RelationId| {
            !self.rigid.contains(relation)
                && self.post.borrow().routes[*relation]
                    .as_ref()
                    .is_some_and(|route| route.can_spread())
        };
        let surveyed = Vec::from_iter(self.stratum.relations.iter().copied().filter(can_spread));
        if surveyed.is_empty() {
            return Ok(());
        }
        let mut heavy = self
            .post
            .borrow_mut()
            .find_heavy(&surveyed, solver.executor())?;
        // Spread the same bucket in each relation that is joined with a heavy one. Otherwise the
        // rows of the heavy key would all go to visit the one process that is the bucket's home.
        for (relation, bucket) in heavy.clone() {
            let partners = self
                .pairs
                .iter()
                .filter(|(_, pair)| pair.contains(&relation))
                .flat_map(|(_, pair)| *pair);
            heavy.extend(partners.filter(can_spread).map(|partner| (partner, bucket)));
        }
        if heavy.is_empty() {
            return Ok(());
        }
        solver.executor().context.tuning.note(CodePath::SpreadKey);
        // The rows of a lower relation do not drive rules again when they move. So the waiting
        // visitors must be joined now, while the rows that they came for are still here.
        self.host_visitors(solver.fixpoint())?;
        let (post, moved) = (
            &mut *self.post.borrow_mut(),
            heavy.iter().map(|&(relation, _)| relation).collect(),
        );
        heavy.into_iter().for_each(|bucket| post.mark_heavy(bucket));
        for &relation in &moved {
            let mut waiting = solver.fixpoint().take_waiting(relation)?;
            solver.executor().pending[relation]
                .gather()
                .take_from(&mut waiting);
        }
        post.relocate(&moved, |relation| !self.is_own(relation), solver.executor())
    }

    /// Joins the rows that have come to visit with this process's rows of the host relation.
    pub(super) fn host_visitors(&mut self, fixpoint: &mut Fixpoint<'_>) -> Result<(), Error> {
        let next = |post: &RefCell<Post<'_>>| post.borrow_mut().visitors.pop();
        while let Some((Cargo { relation, host }, mut rows)) = next(self.post) {
            let runner = &mut fixpoint.runner;
            runner.executor.context.tuning.note(CodePath::Visited);
            let rows = runner
                .executor
                .inserter()
                .table_of(std::mem::take(rows.list_to_drain()))?;
            let is_hosted = |rule: RuleId| {
                let is_it = |[one, other]: [RelationId; 2]| {
                    [(one, Some(other)), (other, Some(one))].contains(&(relation, host))
                };
                self.pairs
                    .iter()
                    .any(|&(own, pair)| own == rule && is_it(pair))
            };
            let readers = self.plan[relation].readers.iter().copied();
            for version in
                Vec::from_iter(readers.filter(|&version| is_hosted(self.plan[version].rule)))
            {
                runner.executor.visitor = Some(relation);
                runner.fire_on(version, &rows)?;
                runner.executor.visitor = None;
                self.wake(self.plan[version].head);
            }
        }
        Ok(())
    }
}

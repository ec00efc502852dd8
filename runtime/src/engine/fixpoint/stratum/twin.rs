//! Corrects the planner's choice of set columns by measurement.
//!
//! Where other set columns would serve the rules about as well, the stratum has a *twin*: a copy
//! that uses those columns. The recursion pauses each time its work has multiplied, and moves to
//! the twin if its rows would take far less room there. Joins handle whole sets, so the same rows
//! in fewer sets are that much less work.
//!
//! ```text
//! rows                       p(1, 7)  p(2, 7)  p(3, 7)
//! as planned, (x) -> {y}     1 -> {7}, 2 -> {7}, 3 -> {7}
//! in the twin, (y) -> {x}    7 -> {1, 2, 3}
//! ```

use terrine_common::Error;
use terrine_plan::{RelationId, StratumId};

use super::StratumSolver;
use crate::engine::fixpoint::agenda::Agenda;
use crate::engine::fixpoint::worklist::Worklist;
use crate::engine::join::{Executor, PendingByThread};
use crate::storage::{Projection, RowSource, Table};
use crate::trace::CodePath;

/// The factor by which the work grows between two measurements.
const GROWTH: u64 = 4;

impl StratumSolver<'_> {
    /// Brings the stratum to its fixpoint, and moves it to `twin` on the way if a measurement
    /// favours the twin. The stratum must be seeded.
    pub(super) fn iterate_or_move(
        &mut self,
        stratum: StratumId,
        twin: StratumId,
    ) -> Result<(), Error> {
        let context = self.executor().context;
        let (plan, tuning, start) = (context.plan, context.tuning, self.runner().steps);
        let (mut due, mut may_split) = (tuning.steps_before_measuring, true);
        self.begin(stratum)?;
        loop {
            self.agenda.pause_at = start.saturating_add(due);
            self.fixpoint.run_specialised(&mut self.agenda)?;
            self.agenda.pause_at = u64::MAX;
            if self.agenda.is_empty() {
                return self.finish(stratum);
            }
            let steps = self.runner().steps - start;
            if is_smaller_in(twin, (stratum, steps), self.executor())? {
                tuning.note(CodePath::MovedToTwin);
                self.start_again(stratum, twin)?;
                for (&relation, &holder) in
                    plan[stratum].relations.iter().zip(&plan[twin].relations)
                {
                    self.executor().database.hold_in_twin(relation, holder);
                }
                let rounds = &mut self.runner().counters.rounds;
                rounds[stratum] = rounds[twin];
                return Ok(());
            }
            // A recursion that is split into pieces can no longer move to its twin. So the split
            // waits for the first measurements, but happens only while starting again is still
            // cheap.
            let late = GROWTH * GROWTH * tuning.steps_before_measuring;
            if steps >= late
                && std::mem::take(&mut may_split)
                && steps < GROWTH * late
                && self.would_split(stratum)?
            {
                return self.start_again(stratum, stratum);
            }
            due = steps.saturating_mul(GROWTH);
        }
    }

    /// Solves the stratum `to`, from its own seeds and the visible rows of `from`, which is emptied
    /// first. The two may be the same stratum. The pending rows of `from` are discarded, because
    /// they will be derived again.
    fn start_again(&mut self, from: StratumId, to: StratumId) -> Result<(), Error> {
        let context = self.executor().context;
        let (plan, mut known) = (context.plan, Vec::new());
        self.agenda = Agenda::new(context);
        for (&relation, &holder) in plan[from].relations.iter().zip(&plan[to].relations) {
            self.fixpoint.worklists[relation] = Worklist::Rounds;
            let executor = self.executor();
            executor.pending[relation] = PendingByThread::new(context.tuning);
            executor.set_rows(relation, 0);
            let (rows, mut moved) = (executor.database.take_rows(relation), Table::EMPTY);
            let projection = Projection::between(plan.primary(relation), plan.primary(holder));
            executor
                .inserter()
                .fill(&mut moved, &projection, RowSource::Grouped(&rows))?;
            if let Some(meter) = &mut executor.meter {
                meter.begin_again(relation, holder, moved.rows());
            }
            known.push((holder, moved));
        }
        self.seed(to)?;
        for (holder, rows) in known {
            let pending = &mut self.executor().pending[holder].own;
            rows.iter().for_each(|(key, set)| pending.push(key, set));
        }
        self.iterate_or_split(to)
    }
}

/// True if the stratum's rows would take far less room in the twin's layout, judging by a sample.
///
/// Measuring is a pass over all rows. It is skipped if the rows outnumber the `steps` taken so far,
/// because the sets must then be large already.
fn is_smaller_in(
    twin: StratumId,
    (stratum, steps): (StratumId, u64),
    executor: &Executor<'_>,
) -> Result<bool, Error> {
    let (plan, tuning) = (executor.context.plan, executor.context.tuning);
    let relations = &plan[stratum].relations;
    let rows: usize = relations
        .iter()
        .map(|&relation| executor.rows(relation))
        .sum();
    let size = |&relation: &RelationId| executor.database.primary(relation).filled_size();
    if rows as u64 > steps {
        return Ok(false);
    }
    let (stride, mut other) = (1 + rows / tuning.measured_rows, 0);
    for (relation, &holder) in relations.iter().zip(&plan[twin].relations) {
        let (own, layout) = (plan.primary(*relation), plan.primary(holder));
        if own.member == layout.member {
            other += size(relation);
            continue;
        }
        let sample =
            Projection::between(own, layout).sample(executor.database.primary(*relation), stride);
        other += executor.inserter().table_of(sample)?.filled_size() * stride;
    }
    Ok(other * tuning.twin_gain <= relations.iter().map(size).sum())
}

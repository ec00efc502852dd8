//! Solves strata that do not read each other at the same time, each in a fork of the database.
//!
//! Each thread that takes part is a *lane* with its own fork. The lane borrows the finished
//! relations that a stratum reads, solves the stratum, and hands the new relations to the main
//! database.
//!
//! ```text
//! a(x) :- edge(x, _);     one lane borrows edge, and solves a
//! b(y) :- edge(_, y);     meanwhile another lane borrows edge, and solves b
//! c(x) :- a(x), b(x);     starts once both a and b are in the main database
//! ```

use std::sync::{Mutex, PoisonError};

use terrine_common::Error;
use terrine_plan::{IdVec, Plan, StratumId};
use terrine_profile::Counters;

use super::database::Database;
use super::fixpoint::StratumSolver;
use super::join::{Executor, OrderChooser, Runner};
use super::limits::RunPosition;
use super::parallel::Level;
use super::reclaim::Reclaimer;
use crate::trace::CodePath;

/// The run's state that all lanes share. A lane locks it to begin or end a stratum.
struct Common<'a> {
    database: &'a mut Database,
    position: &'a mut RunPosition,
    counters: &'a mut Counters,
    orders: &'a mut OrderChooser,
    reclaimer: Option<&'a mut Reclaimer>,
}

/// Solves all of `strata` afresh and returns true. Returns false, with nothing solved, if threads
/// cannot help: there is only one stratum, the run must be able to pause, the rules cannot be
/// shared among threads, or no other thread is free.
pub(super) fn solve_side_by_side(
    strata: &[StratumId],
    solver: &mut StratumSolver<'_>,
    reclaimer: Option<&mut Reclaimer>,
) -> Result<bool, Error> {
    let context = solver.executor().context;
    let is_possible = strata.len() > 1 && solver.runner().pause.is_none();
    let Some(shared) = context.shared().filter(|_| is_possible) else {
        return Ok(false);
    };
    let Some(team) = context.threads.several()? else {
        return Ok(false);
    };
    context.tuning.note(CodePath::StrataSideBySide);
    let (levels, plan, limits) = (solver.level_cache(), context.plan, context.limits);
    let Runner {
        executor: Executor {
            database, position, ..
        },
        counters,
        orders,
        ..
    } = solver.runner();
    let cache = database.index_cache();
    let common = Mutex::new(Common {
        database,
        position,
        counters,
        orders,
        reclaimer,
    });
    let common = || common.lock().unwrap_or_else(PoisonError::into_inner);
    team.share_in_lanes(
        (Level::Strata, &awaited(plan, strata)),
        limits,
        &|threads, tasks| {
            let (context, mut fork) = (shared.on(threads), common().database.fork_with(&cache));
            let mut solver =
                StratumSolver::with_levels(Executor::new(&context, &mut fork), &levels);
            for stratum in tasks.map(|task| strata[task]) {
                let before = common().begin(stratum, solver.executor());
                solver.solve(stratum)?;
                let position = common().end(stratum, solver.executor(), before);
                limits
                    .check(&position)
                    .map_err(|error| solver.blame(error, stratum))?;
            }
            let (lane, mut common) = (solver.into_runner(), common());
            common.counters.add(&lane.counters);
            common.orders.adopt(&lane.orders);
            Ok(())
        },
    )?;
    Ok(true)
}

/// For each stratum, the positions in `strata` of the strata whose relations it reads.
fn awaited(plan: &Plan, strata: &[StratumId]) -> Vec<Vec<usize>> {
    let mut solvers = IdVec::beside(&plan.relations, |_| None);
    for (position, &stratum) in strata.iter().enumerate() {
        (plan[stratum].relations.iter()).for_each(|&relation| solvers[relation] = Some(position));
    }
    let read = |&stratum: &StratumId| {
        plan[stratum]
            .reads
            .iter()
            .filter_map(|&relation| solvers[relation])
            .collect()
    };
    strata.iter().map(read).collect()
}

impl Common<'_> {
    /// Lends the lane the relations that the stratum reads. Returns the run's row count so far.
    fn begin(&mut self, stratum: StratumId, lane: &mut Executor<'_>) -> usize {
        if let Some(reclaimer) = &mut self.reclaimer {
            reclaimer.before(stratum, self.database, lane.context.tuning);
        }
        self.database
            .lend(&lane.context.plan[stratum].reads, lane.database);
        lane.position = *self.position;
        self.position.stratum += 1;
        self.position.rows
    }

    fn end(
        &mut self,
        stratum: StratumId,
        lane: &mut Executor<'_>,
        rows_before: usize,
    ) -> RunPosition {
        let described = &lane.context.plan[stratum];
        self.database.take_back(&described.reads, lane.database);
        self.database.take_over(&described.relations, lane.database);
        for &relation in &described.relations {
            self.counters.rows[relation] = self.database.visible_rows(relation);
        }
        if let Some(reclaimer) = &mut self.reclaimer {
            reclaimer.after(stratum, self.database);
        }
        self.position.rows += lane.position.rows - rows_before;
        self.position.relation = lane.position.relation;
        *self.position
    }
}

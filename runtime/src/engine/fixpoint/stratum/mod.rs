//! Solves one stratum at a time, either afresh or from its last fixpoint.
//!
//! The lower strata that a stratum reads must be solved already. Solving afresh has four stages:
//!
//! ```text
//! path(x, y) :- edge(x, y);
//! path(x, z) :- path(x, y), edge(y, z);      edge: (1, 2) (2, 3)
//!
//! open      readies the list of pending rows, and the cells of any lattices
//! seed      evaluates each rule on the visible rows: path(1, 2) and path(2, 3) are pending
//! iterate   picks a worklist for path, and gives turns until path(1, 3) is visible too
//! finish    closes the cells, and records the number of rounds
//! ```

mod pieces;
mod twin;
mod update;

use std::sync::Arc;

use terrine_common::{Error, ErrorKind};
use terrine_plan::{IndexId, Kind, RelationId, Role, StratumId};

use super::agenda::Agenda;
use super::in_place;
use super::strict::Limited;
use super::turns::Fixpoint;
use super::worklist::{BestFirst, LevelCache, Levels, Sweeps, Worklist};
use crate::clock::Instant;
use crate::engine::join::{Executor, PendingByThread, Runner};
use crate::memory::Activity;
use crate::storage::{Budget, Pending};
use crate::trace::CodePath;

pub(crate) struct StratumSolver<'a> {
    fixpoint: Fixpoint<'a>,
    agenda: Agenda,
    /// An empty list of pending rows, passed from stratum to stratum to reuse its allocations.
    spare: Pending,
    levels: Option<Arc<LevelCache>>,
}

impl<'a> StratumSolver<'a> {
    pub fn new(executor: Executor<'a>) -> Self {
        Self {
            agenda: Agenda::new(executor.context),
            spare: Pending::new(executor.context.tuning),
            fixpoint: Fixpoint::new(executor),
            levels: None,
        }
    }

    /// A solver for a thread that works in a fork. All such solvers share `levels`, so that the
    /// levels of a graph are computed once.
    pub fn with_levels(executor: Executor<'a>, levels: &Arc<LevelCache>) -> Self {
        Self {
            levels: Some(Arc::clone(levels)),
            ..Self::new(executor)
        }
    }

    pub fn level_cache(&mut self) -> Arc<LevelCache> {
        Arc::clone(self.levels.get_or_insert_default())
    }

    pub fn fixpoint(&mut self) -> &mut Fixpoint<'a> {
        &mut self.fixpoint
    }

    pub fn runner(&mut self) -> &mut Runner<'a> {
        &mut self.fixpoint.runner
    }

    pub fn executor(&mut self) -> &mut Executor<'a> {
        &mut self.fixpoint.runner.executor
    }

    pub fn into_runner(self) -> Runner<'a> {
        self.fixpoint.runner
    }

    /// Solves the stratum afresh. Its relations must be empty.
    pub fn solve(&mut self, stratum: StratumId) -> Result<(), Error> {
        self.within_limits(stratum, |this| this.solve_afresh(stratum))
    }

    fn solve_afresh(&mut self, stratum: StratumId) -> Result<(), Error> {
        let (described, start) = (&self.executor().context.plan[stratum], self.runner().steps);
        self.open(stratum);
        self.seed(stratum)?;
        match described.twin {
            Some(twin) => self.iterate_or_move(stratum, twin)?,
            None => self.iterate_or_split(stratum)?,
        }
        let Runner {
            executor, steps, ..
        } = self.runner();
        let size: usize = (described.relations.iter())
            .map(|&relation| executor.database.source(relation, 0).size())
            .sum();
        executor.database.relations[described.relations[0]].full_cost =
            *steps - start + size as u64;
        Ok(())
    }

    /// Readies the stratum to receive rows: lends it the spare list, and opens the cells of its
    /// lattices. `finish` undoes both.
    fn open(&mut self, stratum: StratumId) {
        let executor = &mut self.fixpoint.runner.executor;
        let relations = &executor.context.plan[stratum].relations;
        if executor.pending[relations[0]].is_empty() {
            std::mem::swap(&mut executor.pending[relations[0]].own, &mut self.spare);
        }
        relations
            .iter()
            .for_each(|&relation| in_place::open(executor, relation));
    }

    fn seed(&mut self, stratum: StratumId) -> Result<(), Error> {
        let rules = &self.executor().context.plan[stratum].rules;
        rules.iter().try_for_each(|&rule| self.runner().seed(rule))
    }

    /// Runs `work` on the stratum, and then checks the limits. If a limit stops the work, the error
    /// names the relation that was growing.
    pub fn within_limits(
        &mut self,
        stratum: StratumId,
        work: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let executor = self.executor();
        let (plan, limits) = (executor.context.plan, executor.context.limits);
        executor.position.stratum += 1;
        executor.position.relation = &plan[plan[stratum].relations[0]].name;
        executor.position.rule = None;
        limits.note_activity(&executor.position);
        let started = executor.meter.is_some().then(Instant::now);
        let result = work(self).and_then(|()| limits.check(&self.executor().position));
        let executor = self.executor();
        if let Some((meter, started)) = executor.meter.as_mut().zip(started) {
            meter.end_stratum(stratum, (started, result.is_err()), executor.database);
        }
        result.map_err(|error| self.blame(error, stratum))?;
        limits.report(&self.executor().position);
        Ok(())
    }

    fn iterate(&mut self, stratum: StratumId) -> Result<(), Error> {
        let plan = self.executor().context.plan;
        let relations = &plan[stratum].relations;
        if relations
            .iter()
            .any(|&relation| plan[relation].size_limit.is_some())
        {
            let rounds = self.iterate_to_limit(relations)?;
            self.finish(stratum)?;
            self.runner().counters.rounds[stratum] = rounds;
            return Ok(());
        }
        self.begin(stratum)?;
        self.fixpoint.run_specialised(&mut self.agenda)?;
        self.finish(stratum)
    }

    /// Chooses a worklist for each relation, and puts those with pending rows on the agenda.
    fn begin(&mut self, stratum: StratumId) -> Result<(), Error> {
        let relations = &self.executor().context.plan[stratum].relations;
        if relations
            .iter()
            .all(|&relation| self.fixpoint.runner.executor.pending[relation].is_empty())
        {
            return Ok(());
        }
        for &relation in relations {
            let Executor {
                context,
                database,
                position,
                ..
            } = self.executor();
            let context = *context;
            database.leave_twin(relation, context.inserter(position))?;
            // Sweeps need levels, which cost a pass over the whole graph. Only solving afresh
            // repays that, so a continued stratum does not sweep.
            let flow = context.plan[relation]
                .flow
                .filter(|_| self.agenda.changes.is_none());
            self.choose_worklist(relation, flow)?;
            self.fixpoint.notify(relation, &mut self.agenda);
        }
        Ok(())
    }

    /// Undoes `open`, and records the stratum's number of rounds. No row may be pending.
    pub fn finish(&mut self, stratum: StratumId) -> Result<(), Error> {
        let context = self.executor().context;
        let (relations, mut rounds) = (&context.plan[stratum].relations, 0);
        std::mem::swap(
            &mut self.fixpoint.runner.executor.pending[relations[0]].own,
            &mut self.spare,
        );
        self.spare.budget = Budget::default();
        for &relation in relations {
            self.executor().pending[relation] = PendingByThread::new(context.tuning);
            self.fixpoint.worklists[relation] = Worklist::Rounds;

            in_place::close(&mut self.fixpoint.runner.executor, relation)?;
            rounds = rounds.max(self.agenda.take_turns(relation));
            if let Some(meter) = &mut self.executor().meter {
                meter.end_rounds(relation);
            }
        }
        let counted = &mut self.runner().counters.rounds[stratum];
        *counted = rounds.max(*counted);
        Ok(())
    }

    /// Runs a recursion under `.limitsize` in strict rounds, and discards the rows that are still
    /// pending when the limit is reached. Returns the number of rounds.
    #[cold]
    fn iterate_to_limit(&mut self, relations: &'static [RelationId]) -> Result<usize, Error> {
        let context = self.executor().context;
        let mut schedule = Limited::new(context.plan, relations);
        (relations.iter()).for_each(|&relation| self.fixpoint.notify(relation, &mut schedule));
        self.fixpoint.run(&mut schedule)?;
        for &relation in relations {
            self.executor().pending[relation] = PendingByThread::new(context.tuning);
        }
        Ok(schedule.rounds)
    }

    /// Chooses the order in which the relation's pending rows become visible. `flow` is the index
    /// of the graph to sweep along, if any.
    pub fn choose_worklist(
        &mut self,
        relation: RelationId,
        flow: Option<IndexId>,
    ) -> Result<(), Error> {
        let context = self.executor().context;
        let (described, tuning) = (&context.plan[relation], context.tuning);
        let is_recursive = !described.early.is_empty() || !described.late.is_empty();
        self.fixpoint.worklists[relation] = match (&described.kind, flow) {
            _ if !is_recursive => Worklist::Rounds,
            (Kind::Min | Kind::Max, _) => {
                tuning.note(CodePath::BestFirst);
                let width = context.plan.primary(relation).key.len();
                Worklist::BestFirst(Box::new(BestFirst::new(width, described.kind == Kind::Max)))
            }
            (_, Some(edges)) => {
                tuning.note(CodePath::Sweeps);
                Worklist::Sweeps(Box::new(Sweeps::new(self.levels_of(edges)?)))
            }
            (_, None) => {
                tuning.note(CodePath::Rounds);
                Worklist::Rounds
            }
        };
        Ok(())
    }

    /// The levels of the graph in the index `edges`. They can be cached, because the graph belongs
    /// to a lower stratum and so does not change.
    fn levels_of(&mut self, edges: IndexId) -> Result<Arc<Levels>, Error> {
        let cache = self.level_cache();
        let executor = self.executor();
        cache.get_or_make(edges, || {
            executor.build(&[edges], None)?;
            Levels::new(executor.database.table(edges), executor.context.tuning)
        })
    }

    /// If the error comes from a limit or a cancellation, adds the name of the stratum's largest
    /// relation to its message. An auxiliary relation is named only if there is no other.
    pub fn blame(&self, error: Error, stratum: StratumId) -> Error {
        let executor = &self.fixpoint.runner.executor;
        let plan = executor.context.plan;
        if !matches!(
            error.kind(),
            ErrorKind::Timeout
                | ErrorKind::RowLimit
                | ErrorKind::MemoryLimit
                | ErrorKind::Cancelled
        ) {
            return error;
        }
        let size = |&&relation: &&RelationId| {
            (
                plan[relation].role != Role::Auxiliary,
                executor.rows(relation),
            )
        };
        let largest = plan[stratum].relations.iter().max_by_key(size);
        let name = largest.map_or("", |&relation| &plan[relation].name);
        Error::new(
            error.kind(),
            format!("{error} {}", Activity::Deriving(name)),
        )
    }
}

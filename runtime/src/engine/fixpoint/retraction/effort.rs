//! Fires the versions of a retraction, and stops the retraction when its budget of steps is spent.
//!
//! The budget is a share of the steps that solving the stratum afresh takes.

use terrine_common::Error;
use terrine_plan::{Plan, RelationId, Stratum, VersionId};

use crate::engine::join::{Fate, Runner, within};
use crate::engine::parallel::Inserter;
use crate::storage::{List, Table, select};
use crate::tuning::Tuning;

/// Why a retraction ends early.
pub(super) enum Stop {
    Spent,
    /// Building the indexes that the retraction needs would cost too much.
    Unindexed,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(super) struct Effort<'r, 'a> {
    pub runner: &'r mut Runner<'a>,
    pub stratum: &'static Stratum,
    pub spent: u64,
    budget: u64,
    /// The steps left for building indexes. Indexes also serve later updates, so they have a budget
    /// of their own.
    for_indexes: u64,
}

impl<'r, 'a> Effort<'r, 'a> {
    pub fn new(runner: &'r mut Runner<'a>, stratum: &'static Stratum) -> Self {
        let (state, tuning) = (
            &runner.executor.database.relations[stratum.relations[0]],
            runner.executor.context.tuning,
        );
        let budget = tuning
            .least_update_steps
            .max(state.full_cost / tuning.runs_per_update);
        let for_indexes = budget.saturating_mul(2).saturating_add(state.index_savings);
        Self {
            runner,
            stratum,
            spent: 0,
            budget,
            for_indexes,
        }
    }

    pub fn plan(&self) -> &'static Plan {
        self.runner.executor.context.plan
    }

    pub fn tuning(&self) -> &'static Tuning {
        self.runner.executor.context.tuning
    }

    pub fn inserter(&self) -> Inserter<'_> {
        self.runner.executor.inserter()
    }

    /// The position of `relation` in the stratum's list of relations. It must be in that list.
    pub fn position(&self, relation: RelationId) -> usize {
        self.stratum
            .relations
            .partition_point(|&other| other < relation)
    }

    /// Grants the whole budget again. This is for rederivation, the last stage, because giving up
    /// there would waste the work of all earlier stages.
    pub fn renew(&mut self) {
        self.spent = 0;
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.spent += steps as u64;
        if self.spent > self.budget {
            Err(Stop::Spent)
        } else {
            Ok(())
        }
    }

    /// Charges the steps of removing `rows` from a relation and of putting them back.
    pub fn spend_on_exchange(&mut self, relation: RelationId, rows: &Table) -> Result<(), Stop> {
        self.spend(
            2 * self
                .runner
                .executor
                .database
                .cost_to_exchange(relation, rows),
        )
    }

    pub fn fire(&mut self, version: VersionId, rows: &Table) -> Result<(), Stop> {
        let executor = &self.runner.executor;
        if rows.is_empty() || !executor.is_worth_firing(self.plan()[version].rule) {
            return Ok(());
        }
        let to_index = executor.cost_to_prepare(self.runner.orders.current(version)) as u64;
        self.for_indexes = self
            .for_indexes
            .checked_sub(to_index)
            .ok_or(Stop::Unindexed)?;
        let start = self.runner.steps;
        match within(self.runner, self.budget - self.spent, |runner| {
            runner.fire_on(version, rows)
        })? {
            Fate::Finished => self.spend((self.runner.steps - start) as usize),
            Fate::Exceeds(_) => Err(Stop::Spent),
        }
    }

    /// Like `fire`, for a version whose driver is one of the stratum's own relations. `rows` has a
    /// table for each relation of the stratum, and the driver's table is used.
    pub fn fire_on_own(&mut self, version: VersionId, rows: &[Table]) -> Result<(), Stop> {
        let plan = self.plan();
        let relation = plan[version]
            .driver
            .map_or(plan[version].head, |index| plan[index].relation);
        self.fire(version, &rows[self.position(relation)])
    }

    /// Takes all pending rows of a relation.
    pub fn take_pending(&mut self, relation: RelationId) -> List {
        std::mem::take(self.runner.executor.pending[relation].gather())
    }

    /// Takes the pending rows of each of the stratum's relations. Returns a table for each
    /// relation, of the pending rows that are also visible and are in neither of its `excluded`
    /// tables.
    pub fn take_derived<'t>(
        &mut self,
        excluded: impl Fn(usize) -> [&'t Table; 2],
    ) -> Result<Vec<Table>, Stop> {
        let mut tables = Vec::new();
        for (at, &relation) in self.stratum.relations.iter().enumerate() {
            let (derived, executor) = (self.take_pending(relation), &self.runner.executor);
            let known = Some(executor.database.primary(relation));
            let rows = select(
                derived.groups().iter(),
                known,
                excluded(at),
                &mut executor.context.threads.buffers(),
            );
            tables.push(self.inserter().table_of(rows)?);
            self.spend(derived.size())?;
        }
        Ok(tables)
    }
}

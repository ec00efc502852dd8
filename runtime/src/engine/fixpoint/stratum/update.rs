//! Brings a solved stratum up to date with the changes to the relations that it reads, and records
//! the changes to its own relations for later strata.
//!
//! ```text
//! path(x, y) :- edge(x, y);
//! path(x, z) :- path(x, y), edge(y, z);      edge: (1, 2) (2, 3)
//!
//! either update        what happens                      the change to path
//! add edge(3, 4)       the fixpoint continues            added (1, 4) (2, 4) (3, 4)
//! remove edge(2, 3)    a retraction, then the fixpoint   removed (1, 3) (2, 3)
//! ```
//!
//! If a retraction is impossible or given up, the stratum is solved afresh, and its new rows are
//! compared with its old rows.

use terrine_common::Error;
use terrine_plan::{IdVec, RelationId, Stratum, StratumId};

use super::StratumSolver;
use crate::engine::database::{Change, Changes};
use crate::engine::fixpoint::retraction::retract;
use crate::engine::join::Executor;
use crate::storage::{List, Table};
use crate::trace::CodePath;

impl StratumSolver<'_> {
    /// Updates the stratum from the `changes` of lower relations, and adds the changes of its own
    /// relations to `changes`. The change of a relation that is not `wanted` may be left out.
    pub fn update(
        &mut self,
        stratum: StratumId,
        changes: &mut Changes,
        wanted: &IdVec<RelationId, bool>,
    ) -> Result<(), Error> {
        let described = &self.executor().context.plan[stratum];
        self.within_limits(stratum, |this| {
            if described
                .reads
                .iter()
                .all(|&relation| changes[relation].is_empty())
            {
                return Ok(());
            }
            if !may_lose_rows(described, changes) {
                let start = this.runner().steps;
                this.resume(stratum, changes)?;
                let steps = this.runner().steps - start;
                this.executor().database.relations[described.relations[0]].full_cost += steps;
                return Ok(());
            }
            let Some(retracted) = retract(this.runner(), described, changes)? else {
                return this.recompute(stratum, changes, wanted);
            };
            this.resume(stratum, changes)?;
            for (&relation, removed) in described.relations.iter().zip(retracted) {
                let gained = std::mem::replace(
                    &mut changes[relation],
                    Change {
                        removed,
                        ..Change::default()
                    },
                );
                changes[relation].then(gained, this.executor().inserter())?;
            }
            Ok(())
        })
    }

    /// Continues the fixpoint from the pending rows and the rows that lower relations have gained.
    /// Every visible row of the stratum must still be true.
    fn resume(&mut self, stratum: StratumId, changes: &mut Changes) -> Result<(), Error> {
        let context = self.executor().context;
        let (plan, described) = (context.plan, &context.plan[stratum]);
        self.open(stratum);
        for &version in &described.entries {
            let Some(added) = plan[version]
                .driver
                .map(|index| &changes[plan[index].relation].added)
            else {
                continue;
            };
            match plan[version].instead {
                _ if added.is_empty() => continue,
                Some(instead) if added.rows() > context.tuning.few_new_rows => {
                    context.tuning.note(CodePath::WholeInstead);
                    self.runner().fire_whole(instead)?;
                }
                _ => self.runner().fire_on(version, added)?,
            }
            context.tuning.note(CodePath::Resumed);
        }
        self.agenda.changes = Some(std::mem::take(changes));
        self.iterate(stratum)?;
        *changes = self
            .agenda
            .changes
            .take()
            .expect("the agenda only adds to them");
        for &relation in described
            .relations
            .iter()
            .filter(|&&relation| plan[relation].kind.is_merged())
        {
            let (executor, change) = (self.executor(), &mut changes[relation]);
            let (mut former, mut latest) = (List::default(), List::default());
            for (key, _) in change.added.iter() {
                latest.push(key, executor.database.primary(relation).get_or_empty(key));
                change
                    .removed
                    .get(key)
                    .into_iter()
                    .for_each(|value| former.push(key, value));
            }
            let inserter = executor.inserter();
            *change = Change::between(
                &inserter.table_of(former)?,
                &inserter.table_of(latest)?,
                inserter,
            )?;
        }
        Ok(())
    }

    fn recompute(
        &mut self,
        stratum: StratumId,
        changes: &mut Changes,
        wanted: &IdVec<RelationId, bool>,
    ) -> Result<(), Error> {
        let context = self.executor().context;
        context.tuning.note(CodePath::Recomputed);
        let (relations, mut old) = (&context.plan[stratum].relations, Vec::new());
        let savings = self.executor().database.relations[relations[0]].index_savings;
        for &relation in relations {
            let described = &context.plan[relation];
            (described.early.iter().chain(&described.late))
                .for_each(|&version| self.runner().orders.forget(version, context.tuning));
            let executor = self.executor();
            if wanted[relation] {
                own_rows(executor, relation)?;
            }
            executor.set_rows(relation, 0);
            let rows = executor.database.take_rows(relation);
            old.push(wanted[relation].then_some(rows));
        }
        self.solve_afresh(stratum)?;
        let executor = self.executor();
        executor.database.relations[relations[0]].index_savings = savings;
        for (&relation, old) in relations
            .iter()
            .zip(old)
            .filter_map(|(relation, old): (_, Option<Table>)| Some((relation, old?)))
        {
            own_rows(executor, relation)?;
            changes[relation] = Change::between(
                &old,
                executor.database.primary(relation),
                executor.inserter(),
            )?;
        }
        Ok(())
    }
}

fn own_rows(executor: &mut Executor<'_>, relation: RelationId) -> Result<(), Error> {
    executor
        .database
        .leave_twin(relation, executor.context.inserter(&executor.position))
}

fn may_lose_rows(stratum: &Stratum, changes: &Changes) -> bool {
    stratum
        .reads
        .iter()
        .any(|&relation| !changes[relation].removed.is_empty())
        || stratum
            .fragile
            .iter()
            .any(|&relation| !changes[relation].is_empty())
}

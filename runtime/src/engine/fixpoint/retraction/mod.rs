//! Removes from a stratum every row that the changes to lower strata may have made false.
//!
//! This is delete-and-rederive, on whole sets. *Marking* follows the lost derivations forwards.
//! Then the marked rows are removed, and those that still have a derivation become pending.
//!
//! ```text
//! reach(x) :- start(x);
//! reach(y) :- reach(x), edge(x, y);
//!
//! start: 1    edge: (1, 2) (1, 3) (2, 3) (3, 4)    removed: edge(1, 2)
//!
//! marking        marks reach(2), then reach(3), then reach(4)
//! removal        leaves only reach(1)
//! rederivation   makes reach(3) pending, from reach(1) and edge(1, 3)
//! afterwards     the caller continues the fixpoint, which restores reach(3) and reach(4)
//! ```
//!
//! In a cycle, marking reaches far more rows than are false. So while marking goes on, a search
//! backwards looks for other *support* of the first marked rows (Motik et al., AAAI 2015). If the
//! whole retraction takes too long it is given up, because solving the stratum afresh is then
//! cheaper (Zhao et al., PPDP 2021).

mod effort;
mod marking;
mod support;

use terrine_common::Error;
use terrine_plan::{RelationId, Stratum, Trigger, Upkeep};

use self::effort::{Effort, Stop};
use self::marking::Marking;
use self::support::Support;
use crate::engine::database::Changes;
use crate::engine::join::{PendingByThread, Runner};
use crate::storage::Table;
use crate::trace::CodePath;

/// Removes the stratum's rows that may be false, and returns them as a table for each relation.
///
/// The removed rows that still have a derivation are left pending. So are the rows that the changes
/// to negated and aggregated relations make derivable.
///
/// Returns `None` if the stratum has no versions for a retraction, or the retraction was given up.
/// The stratum then has all its old rows, and must be solved afresh.
pub(super) fn retract(
    runner: &mut Runner<'_>,
    stratum: &'static Stratum,
    changes: &Changes,
) -> Result<Option<Vec<Table>>, Error> {
    let Some(upkeep) = &stratum.upkeep else {
        return Ok(None);
    };
    runner.executor.is_retracting = true;
    let result = Retraction {
        effort: Effort::new(runner, stratum),
        upkeep,
        changes,
    }
    .run();
    let executor = &mut runner.executor;
    executor.is_retracting = false;
    let state = &mut executor.database.relations[stratum.relations[0]];
    match result {
        Ok(marked) => {
            state.index_savings = 0;
            return Ok(Some(marked));
        }
        Err(Stop::Failed(error)) => return Err(error),
        Err(Stop::Unindexed) => state.index_savings += state.full_cost,
        Err(Stop::Spent) => {}
    }
    executor.context.tuning.note(CodePath::RetractionGivenUp);
    let own = stratum.relations.iter().copied();
    for relation in own.chain(
        upkeep
            .groundings
            .iter()
            .map(|grounding| executor.context.plan[grounding.version].head),
    ) {
        executor.pending[relation] = PendingByThread::new(executor.context.tuning);
    }
    Ok(None)
}

struct Retraction<'r, 'a> {
    effort: Effort<'r, 'a>,
    upkeep: &'static Upkeep,
    changes: &'r Changes,
}

impl Retraction<'_, '_> {
    fn run(mut self) -> Result<Vec<Table>, Stop> {
        let (stratum, changes, tuning) = (self.effort.stratum, self.changes, self.effort.tuning());
        for &relation in &stratum.reads {
            self.effort
                .spend_on_exchange(relation, &changes[relation].added)?;
            self.effort
                .spend_on_exchange(relation, &changes[relation].removed)?;
        }
        for &relation in &stratum.relations {
            let executor = &mut self.effort.runner.executor;
            executor
                .database
                .leave_twin(relation, executor.context.inserter(&executor.position))?;
        }
        // Checking joins the stratum's old rows with the new rows of lower strata. A delicate rule
        // has code that must not see rows which were never true together. So a stratum with such a
        // rule is checked only if the changes enable no new instance of a rule.
        let enables = |relation: &RelationId| {
            !changes[*relation].added.is_empty()
                || (stratum.fragile.contains(relation) && !changes[*relation].is_empty())
        };
        let may_check = !(self.upkeep.is_delicate && stratum.reads.iter().any(enables));
        self.turn_back(true)?;
        let mut marking = self
            .lost_derivations()
            .map(|lost| Marking::new(lost, self.upkeep));
        if let (Ok(own), false) = (&mut marking, may_check) {
            tuning.note(CodePath::UncheckedMarking);
            marking = own
                .advance(&mut self.effort, (u64::MAX, false))
                .and(marking);
        }
        if !matches!(marking, Err(Stop::Failed(_))) {
            self.turn_back(false)?;
        }
        let mut marking = marking?;
        let (mut support, mut steps) = (
            Support::new(&self.effort, self.upkeep),
            tuning.steps_before_support,
        );
        while !marking.advance(&mut self.effort, (steps, true))? {
            if support.search(&mut marking, &mut self.effort, steps / 2)? {
                tuning.note(CodePath::SupportFound);
                marking.restart();
            }
            steps = steps.saturating_mul(2);
        }
        let marked = marking.finish();
        self.exchange(&marked, true)?;
        self.effort.renew();
        match self.rederive(&marked, may_check) {
            Err(stop @ (Stop::Spent | Stop::Unindexed)) => {
                self.exchange(&marked, false).and(Err(stop))
            }
            other => other.map(|()| marked),
        }
    }

    /// Switches the relations of lower strata to their state before this update if `is_back` is
    /// true, and otherwise to their state after it. They must be in the opposite state.
    fn turn_back(&mut self, is_back: bool) -> Result<(), Error> {
        let executor = &mut self.effort.runner.executor;
        for &relation in &self.effort.stratum.reads {
            let change = &self.changes[relation];
            let rows = if is_back {
                (&change.added, &change.removed)
            } else {
                (&change.removed, &change.added)
            };
            executor.database.exchange(
                relation,
                rows,
                executor.context.inserter(&executor.position),
            )?;
        }
        executor.context.memos.forget();
        Ok(())
    }

    /// Returns the stratum's rows that have a derivation which the changes may have undone. The
    /// lower relations must be in their state before the update.
    fn lost_derivations(&mut self) -> Result<Vec<Table>, Stop> {
        let plan = self.effort.plan();
        for &version in &self.effort.stratum.entries {
            if let Some(index) = plan[version].driver {
                self.effort
                    .fire(version, &self.changes[plan[index].relation].removed)?;
            }
        }
        self.fire_triggers()?;
        self.effort.take_derived(|_| [Table::NONE; 2])
    }

    fn fire_triggers(&mut self) -> Result<(), Stop> {
        for &Trigger { relation, version } in &self.upkeep.triggers {
            self.effort.fire(version, &self.changes[relation].added)?;
            self.effort.fire(version, &self.changes[relation].removed)?;
        }
        Ok(())
    }

    /// Removes the marked rows from their relations if `removes` is true, or else puts them back.
    fn exchange(&mut self, marked: &[Table], removes: bool) -> Result<(), Stop> {
        let executor = &mut self.effort.runner.executor;
        for (&relation, rows) in self
            .effort
            .stratum
            .relations
            .iter()
            .zip(marked)
            .filter(|(_, rows)| !rows.is_empty())
        {
            executor.context.tuning.note(CodePath::Retracted);
            let (before, rows) = (
                executor.rows(relation),
                if removes {
                    (rows, Table::NONE)
                } else {
                    (Table::NONE, rows)
                },
            );
            executor.database.exchange(
                relation,
                rows,
                executor.context.inserter(&executor.position),
            )?;
            let after = std::mem::replace(&mut executor.database.relations[relation].rows, before);
            executor.set_rows(relation, after);
        }
        Ok(())
    }

    /// Makes pending the marked rows that still have a derivation, and fires the triggers on the
    /// new state. If the rows `were_checked`, no base rule derives them, so the base rules are
    /// skipped.
    fn rederive(&mut self, marked: &[Table], were_checked: bool) -> Result<(), Stop> {
        let base = if were_checked {
            &[][..]
        } else {
            &self.upkeep.base
        };
        base.iter()
            .chain(&self.upkeep.recursive)
            .try_for_each(|&version| self.effort.fire_on_own(version, marked))?;
        self.fire_triggers()
    }
}

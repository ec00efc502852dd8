//! Takes out of a stratum every row that the changes below it may have made false.
//!
//! This is delete-and-rederive, on whole sets. *Marking* follows the lost derivations forwards. In
//! a cycle it reaches far more rows than are false, so while it goes on, a search backwards looks
//! for other *support* of the first marked rows (Motik et al., AAAI 2015). Only then are the marked
//! rows removed, and those that still have a derivation become pending. If all that takes too long,
//! it is given up, as solving afresh is then cheaper (Zhao et al., PPDP 2021).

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

/// Gives the rows that each relation has lost, of which some may be pending again, with what the
/// changes under negations and aggregates bring. None if the stratum is as it was, and must be
/// solved afresh.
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
        // The stratum's old rows may meet the new lower ones only if that allows no instance that
        // was not there.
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

    /// Makes the lower relations what they were, or what they are.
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

    /// The heads of the instances that the changes may have undone.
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

    /// Removes the marked rows, or puts them back.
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

    /// Rows that were checked have no derivation by a base rule.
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

//! Marks the rows that have lost a derivation, and round by round those that were derived from
//! them.
//!
//! Each list of tables here has one for each relation of the stratum.

use terrine_plan::Upkeep;

use super::effort::{Effort, Stop};
use crate::storage::Table;

pub(super) struct Marking {
    upkeep: &'static Upkeep,
    /// Those that the changes themselves reach.
    first: Vec<Table>,
    /// Those that the next round considers.
    next: Vec<Table>,
    /// What each round has marked.
    pub rounds: Vec<Vec<Table>>,
    pub marked: Vec<Table>,
    /// Rows that are known to be true still, and at which marking stops.
    pub proved: Vec<Table>,
}

impl Marking {
    pub fn new(first: Vec<Table>, upkeep: &'static Upkeep) -> Self {
        let empty = vec![Table::EMPTY; first.len()];
        Self {
            upkeep,
            next: first.clone(),
            first,
            rounds: Vec::new(),
            marked: empty.clone(),
            proved: empty,
        }
    }

    /// Starts again, as some marked rows were proved.
    pub fn restart(&mut self) {
        self.next.clone_from(&self.first);
        (self.next.iter_mut().zip(&self.proved))
            .for_each(|(next, proved)| next.remove(proved.iter()));
        self.marked.fill(Table::EMPTY);
        self.rounds.clear();
    }

    /// Goes on for about so many steps, and tells whether it is done. If it `checks`, the lower
    /// relations are the new ones, and it spares the rows that they alone derive.
    pub fn advance(
        &mut self,
        effort: &mut Effort<'_, '_>,
        (steps, checks): (u64, bool),
    ) -> Result<bool, Stop> {
        let (plan, end) = (effort.plan(), effort.spent.saturating_add(steps));
        while self.next.iter().any(|rows| !rows.is_empty()) {
            if effort.spent >= end {
                return Ok(false);
            }
            let mut round = std::mem::take(&mut self.next);
            if checks {
                let spared = self.derive_from_below(&round, effort)?;
                (round.iter_mut().zip(&spared))
                    .for_each(|(rows, spared)| rows.remove(spared.iter()));
            }
            for ((&relation, rows), marked) in effort
                .stratum
                .relations
                .iter()
                .zip(&round)
                .zip(&mut self.marked)
            {
                effort.spend_on_exchange(relation, rows)?;
                effort.inserter().unite(marked, rows)?;
                plan[relation]
                    .early
                    .iter()
                    .chain(&plan[relation].late)
                    .try_for_each(|&version| effort.fire(version, rows))?;
            }
            self.next = effort.take_derived(|at| [&self.marked[at], &self.proved[at]])?;
            self.rounds.push(round);
        }
        Ok(true)
    }

    /// Those of the rows that a base rule derives. They count as proved.
    pub fn derive_from_below(
        &mut self,
        rows: &[Table],
        effort: &mut Effort<'_, '_>,
    ) -> Result<Vec<Table>, Stop> {
        self.upkeep
            .base
            .iter()
            .try_for_each(|&version| effort.fire_on_own(version, rows))?;
        let derived = effort.take_derived(|_| [Table::NONE; 2])?;
        (self.proved.iter_mut().zip(&derived))
            .try_for_each(|(proved, rows)| effort.inserter().unite(proved, rows))?;
        Ok(derived)
    }

    pub fn finish(self) -> Vec<Table> {
        self.marked
    }
}

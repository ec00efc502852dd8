//! Marks the rows that have lost a derivation, and then, round by round, the rows that were derived
//! from marked rows.
//!
//! Marking stops at a row that is known to be true still:
//!
//! ```text
//! reach(x) :- start(x);
//! reach(y) :- reach(x), edge(x, y);
//!
//! start: 1, 4    edge: (1, 2) (2, 3) (3, 4) (4, 5)    removed: edge(1, 2)
//!
//! round 1   marks reach(2)
//! round 2   marks reach(3)
//! round 3   spares reach(4), which the base rule derives, so reach(5) is never considered
//! ```
//!
//! A *base rule* reads only lower strata. Each list of tables in this module has one table for each
//! relation of the stratum.

use terrine_plan::Upkeep;

use super::effort::{Effort, Stop};
use crate::storage::Table;

pub(super) struct Marking {
    upkeep: &'static Upkeep,
    /// The rows that have lost a derivation directly, through a change to a lower relation.
    first: Vec<Table>,
    /// The rows that the next round considers.
    next: Vec<Table>,
    /// The rows that each round has marked.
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

    /// Starts marking again from the first rows, less the proved ones. This is needed once a marked
    /// row is proved, because the rows that were marked through it may be true too.
    pub fn restart(&mut self) {
        self.next.clone_from(&self.first);
        (self.next.iter_mut().zip(&self.proved))
            .for_each(|(next, proved)| next.remove(proved.iter()));
        self.marked.fill(Table::EMPTY);
        self.rounds.clear();
    }

    /// Marks rows for about `steps` steps, and returns true if marking is complete.
    ///
    /// If `checks` is true, the lower relations must be in their state after the update, and a row
    /// that a base rule still derives is spared.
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

    /// Returns the `rows` that a base rule derives from the lower relations, and records them as
    /// proved.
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

//! How a relation differs from what the last run left.
//!
//! Changes are net: a row that is removed and then added again is in neither table.
//!
//! ```text
//!                  added           removed
//! a change         (1, 2)          (2, 3)
//! a later change   (2, 3) (3, 4)   (1, 2)
//! both together    (3, 4)          nothing
//! ```

use terrine_common::Error;
use terrine_plan::{IdVec, RelationId};

use crate::engine::parallel::Inserter;
use crate::storage::Table;

/// The rows that a relation has gained, and the rows that it has lost. Both tables are in the
/// layout of the relation's primary index.
#[derive(Default)]
pub(crate) struct Change {
    pub added: Table,
    pub removed: Table,
}

pub(crate) type Changes = IdVec<RelationId, Change>;

impl Change {
    pub fn between(old: &Table, new: &Table, inserter: Inserter<'_>) -> Result<Self, Error> {
        let added = inserter.table_of(inserter.difference(new, old))?;
        let has_lost = old.rows() + added.rows() > new.rows();
        let removed = if has_lost {
            inserter.table_of(inserter.difference(old, new))?
        } else {
            Table::EMPTY
        };
        Ok(Self { added, removed })
    }

    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty()
    }

    /// Extends this change by a `later` one, so that it describes the net effect of both. The work
    /// is in proportion to the size of `later`.
    pub fn then(&mut self, later: Self, inserter: Inserter<'_>) -> Result<(), Error> {
        if self.is_empty() {
            *self = later;
            return Ok(());
        }
        let mut added = inserter.difference(&later.added, &self.removed);
        let mut removed = inserter.difference(&later.removed, &self.added);
        self.removed.remove(later.added.iter());
        self.added.remove(later.removed.iter());
        inserter.add(&mut self.added, &mut added)?;
        inserter.add(&mut self.removed, &mut removed)
    }
}

//! How a relation differs from what the last run left.

use terrine_common::Error;
use terrine_plan::{IdVec, RelationId};

use crate::engine::parallel::Inserter;
use crate::storage::Table;

/// Rows that it lacked and now has, and the reverse. Both are in the layout of its primary index.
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

    /// Adds a later change, with work in proportion to that.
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

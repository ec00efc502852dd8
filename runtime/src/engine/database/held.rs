//! How the database holds an index's table.

use std::sync::Arc;

use crate::storage::Table;

/// An index's table, if the index is built. A table is put in an `Arc` only when it must be shared,
/// because each change to a table in an `Arc` would take an atomic operation.
#[derive(Default)]
pub(super) enum Held {
    #[default]
    Unbuilt,
    Owned(Table),
    Shared(Arc<Table>),
}

impl Held {
    #[inline]
    pub fn get(&self) -> Option<&Table> {
        match self {
            Self::Unbuilt => None,
            Self::Owned(table) => Some(table),
            Self::Shared(table) => Some(table),
        }
    }

    /// Returns the table, to be changed. An unbuilt index gets an empty table first, and a table
    /// that others still share is copied first.
    #[inline]
    pub fn get_mut(&mut self) -> &mut Table {
        loop {
            match self {
                Self::Owned(table) => return table,
                _ => self.take_ownership(),
            }
        }
    }

    #[cold]
    fn take_ownership(&mut self) {
        *self = Self::Owned(match std::mem::take(self) {
            Self::Unbuilt => Table::EMPTY,
            Self::Owned(table) => table,
            Self::Shared(table) => Arc::unwrap_or_clone(table),
        });
    }

    pub fn share(&mut self) -> Option<Arc<Table>> {
        let table = match std::mem::take(self) {
            Self::Unbuilt => return None,
            Self::Owned(table) => Arc::new(table),
            Self::Shared(table) => table,
        };
        *self = Self::Shared(Arc::clone(&table));
        Some(table)
    }
}

//! Lets forks that need the same index of a borrowed relation build that index only once.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use terrine_common::Error;
use terrine_plan::{IdVec, IndexId, Plan};

use crate::storage::Table;

/// The tables that forks have built, by index. The references are weak, so a table is freed as soon
/// as no database holds it.
pub(crate) struct IndexCache(IdVec<IndexId, Mutex<Weak<Table>>>);

impl IndexCache {
    pub(super) fn new(plan: &Plan) -> Self {
        Self(IdVec::beside(&plan.indexes, |_| Mutex::default()))
    }

    pub(super) fn get_or_build(
        &self,
        index: IndexId,
        build: impl FnOnce() -> Result<Table, Error>,
    ) -> Result<Arc<Table>, Error> {
        let mut known = self.0[index].lock().unwrap_or_else(PoisonError::into_inner);
        let table = known.upgrade().map_or_else(|| build().map(Arc::new), Ok)?;
        *known = Arc::downgrade(&table);
        Ok(table)
    }
}

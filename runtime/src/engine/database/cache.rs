//! Lets forks that need the same index build it once.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use terrine_common::Error;
use terrine_plan::{IdVec, IndexId, Plan};

use crate::storage::Table;

/// It keeps no table alive.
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

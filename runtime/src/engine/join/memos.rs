//! Remembers the results of interpreted aggregates by group, until the relations they read change.
//!
//! A *group* here is the values of the variables that an aggregate shares with the rest of its
//! rule. For a rule that counts the rows of `edge(x, _)` for each row of `pair(x, y)`:
//!
//! ```text
//! pair(1, 7)   group [1] is unknown: the count is computed, and remembered if that was slow
//! pair(1, 8)   group [1] is recalled, if it was remembered
//! pair(2, 7)   group [2] is unknown
//! ```

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{OnceLock, PoisonError, RwLock};

use foldhash::quality::FixedState;
use hashbrown::HashMap;

const SHARDS: usize = 16;

type Shard = RwLock<HashMap<Box<[u64]>, Box<[u64]>, FixedState>>;

/// The memo of each aggregate. No result is computed while a lock is held, so two threads may both
/// compute the same group.
pub(crate) struct Memos {
    aggregates: Box<[OnceLock<Box<[Shard; SHARDS]>>]>,
    epoch: AtomicUsize,
}

fn shard_of<'a>(shards: &'a [Shard; SHARDS], group: &[u64]) -> &'a Shard {
    &shards[(FixedState::default().hash_one(group) >> 32) as usize % SHARDS]
}

impl Memos {
    pub fn new(aggregates: usize) -> Self {
        Self {
            aggregates: (0..aggregates).map(|_| OnceLock::new()).collect(),
            epoch: AtomicUsize::new(0),
        }
    }

    /// Forgets all results. No rule may be firing.
    pub fn forget(&self) {
        self.epoch.fetch_add(1, Ordering::Relaxed);
        for shard in self
            .aggregates
            .iter()
            .filter_map(OnceLock::get)
            .flat_map(|shards| shards.iter())
        {
            *shard.write().unwrap_or_else(PoisonError::into_inner) = HashMap::default();
        }
    }

    /// A number that changes at each `forget`. Compiled aggregates keep their own results, and
    /// forget them when this number changes.
    pub(super) fn epoch(&self) -> usize {
        self.epoch.load(Ordering::Relaxed)
    }

    /// Appends the group's remembered results to `results`. Returns false if the group is unknown.
    pub(super) fn recall(&self, memo: usize, group: &[u64], results: &mut Vec<u64>) -> bool {
        self.aggregates[memo].get().is_some_and(|shards| {
            let shard = shard_of(shards, group).read();
            let shard = shard.unwrap_or_else(PoisonError::into_inner);
            shard
                .get(group)
                .map(|known| results.extend(known))
                .is_some()
        })
    }

    pub(super) fn remember(&self, memo: usize, group: &[u64], results: &[u64]) {
        let shard = shard_of(self.aggregates[memo].get_or_init(Box::default), group).write();
        let mut shard = shard.unwrap_or_else(PoisonError::into_inner);
        shard.insert(group.into(), results.into());
    }
}

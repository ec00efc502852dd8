//! The results of interpreted aggregates, by their groups, until what they read changes.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{OnceLock, PoisonError, RwLock};

use foldhash::quality::FixedState;
use hashbrown::HashMap;

const SHARDS: usize = 16;

type Shard = RwLock<HashMap<Box<[u64]>, Box<[u64]>, FixedState>>;

/// Nothing is computed under its locks, so two threads may both compute a group.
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

    /// No rule is firing.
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

    /// It changes when compiled aggregates must forget their results too.
    pub(super) fn epoch(&self) -> usize {
        self.epoch.load(Ordering::Relaxed)
    }

    /// Appends the group's results, and tells whether they were known.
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

//! The results of interpreted aggregates, by their groups, for the length of a run.

use std::hash::BuildHasher;
use std::sync::{OnceLock, PoisonError, RwLock};

use foldhash::quality::FixedState;
use hashbrown::HashMap;

const SHARDS: usize = 16;

type Shard = RwLock<HashMap<Box<[u64]>, Box<[u64]>, FixedState>>;

/// Nothing is computed under its locks, so two threads may both compute a group.
pub(crate) struct Memos(Box<[OnceLock<Box<[Shard; SHARDS]>>]>);

fn shard_of<'a>(shards: &'a [Shard; SHARDS], group: &[u64]) -> &'a Shard {
    &shards[(FixedState::default().hash_one(group) >> 32) as usize % SHARDS]
}

impl Memos {
    pub fn new(aggregates: usize) -> Self {
        Self((0..aggregates).map(|_| OnceLock::new()).collect())
    }

    /// Appends the group's results, and tells whether they were known.
    pub(super) fn recall(&self, memo: usize, group: &[u64], results: &mut Vec<u64>) -> bool {
        self.0[memo].get().is_some_and(|shards| {
            let shard = shard_of(shards, group).read();
            let shard = shard.unwrap_or_else(PoisonError::into_inner);
            shard
                .get(group)
                .map(|known| results.extend(known))
                .is_some()
        })
    }

    pub(super) fn remember(&self, memo: usize, group: &[u64], results: &[u64]) {
        let shard = shard_of(self.0[memo].get_or_init(Box::default), group).write();
        let mut shard = shard.unwrap_or_else(PoisonError::into_inner);
        shard.insert(group.into(), results.into());
    }
}

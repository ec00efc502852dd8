//! The set of live nodes of all term types, in shards that are locked one at a time.

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use hashbrown::HashTable;

const SHARDS: usize = 256;

type Entry = (u64, Weak<dyn Any + Send + Sync>);

/// Aligned so that two locks never share a cache line.
#[repr(align(64))]
struct Shard(Mutex<HashTable<Entry>>);

static TABLE: [Shard; SHARDS] = [const { Shard(Mutex::new(HashTable::new())) }; SHARDS];

fn lock(hash: u64) -> MutexGuard<'static, HashTable<Entry>> {
    // The table itself goes by the lowest and the highest bits.
    let shard = &TABLE[(hash >> 40) as usize % SHARDS];
    // A panic in the user's `Eq` leaves the table whole.
    shard.0.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The one node that holds `value`. Its drop must call [`forget`] with the same `hash`.
pub(super) fn intern<T: Eq, N: Any + Send + Sync>(
    hash: u64,
    value: T,
    value_of: impl Fn(&N) -> &T,
    new_node: impl FnOnce(T) -> N,
) -> Arc<N> {
    // Dropping a node takes the lock, so all that may own one is declared before the guard.
    let mut rejected = Vec::new();
    let mut candidate;
    let mut shard = lock(hash);
    for (_, weak) in shard.iter_hash(hash).filter(|entry| entry.0 == hash) {
        match weak.upgrade().map(Arc::downcast::<N>) {
            Some(Ok(node)) => {
                candidate = node;
                if *value_of(&candidate) == value {
                    return candidate;
                }
                rejected.push(candidate as Arc<dyn Any + Send + Sync>);
            }
            Some(Err(of_another_type)) => rejected.push(of_another_type),
            None => {}
        }
    }
    let node = Arc::new(new_node(value));
    let weak = Arc::downgrade(&node);
    shard.insert_unique(hash, (hash, weak), |entry| entry.0);
    node
}

/// Removes one entry of a node that has died. Each node calls this once, so none is left over.
pub(super) fn forget(hash: u64) {
    let mut shard = lock(hash);
    let is_dead = |entry: &Entry| entry.0 == hash && entry.1.strong_count() == 0;
    if let Ok(entry) = shard.find_entry(hash, is_dead) {
        entry.remove();
    }
    let live = shard.len();
    if shard.capacity() > 64 + 8 * live {
        shard.shrink_to(2 * live, |entry| entry.0);
    }
}

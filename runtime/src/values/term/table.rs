//! The set of live nodes of all term types: takes a value, and gives the one node that holds it. It
//! keeps no node alive, and its stripes are locked one at a time.

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use hashbrown::HashTable;

const STRIPES: usize = 256;

type WeakNode = (u64, Weak<dyn Any + Send + Sync>);

/// Aligned so that two locks never share a cache line.
#[repr(align(64))]
struct Stripe(Mutex<HashTable<WeakNode>>);

static TABLE: [Stripe; STRIPES] = [const { Stripe(Mutex::new(HashTable::new())) }; STRIPES];

fn lock(hash: u64) -> MutexGuard<'static, HashTable<WeakNode>> {
    // The table itself goes by the lowest and the highest bits.
    let stripe = &TABLE[(hash >> 40) as usize % STRIPES];
    // A panic in the user's `Eq` leaves the table whole.
    stripe.0.lock().unwrap_or_else(PoisonError::into_inner)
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
    let mut stripe = lock(hash);
    for (_, weak) in stripe.iter_hash(hash).filter(|entry| entry.0 == hash) {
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
    stripe.insert_unique(hash, (hash, weak), |entry| entry.0);
    node
}

/// Removes one entry of a node that has died. Each node calls this once, so none is left over.
pub(super) fn forget(hash: u64) {
    let mut stripe = lock(hash);
    let is_dead = |entry: &WeakNode| entry.0 == hash && entry.1.strong_count() == 0;
    if let Ok(entry) = stripe.find_entry(hash, is_dead) {
        entry.remove();
    }
    let live = stripe.len();
    if stripe.capacity() > 64 + 8 * live {
        stripe.shrink_to(2 * live, |entry| entry.0);
    }
}

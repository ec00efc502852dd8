//! A map that only grows: takes a key, and gives the one value that all threads share for it.
//! Finding a key that is there takes no lock and writes nothing.

use std::hash::{BuildHasher, Hash};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

const FIRST_SLOTS: usize = 16;
const VACANT: usize = usize::MAX;

/// Positions of entries, placed by linear probing. At most half are taken. The bits above a
/// position are those of its key's hash, so that a probe seldom reads another key's entry.
type Slots = Box<[AtomicUsize]>;

pub struct Table<K, V> {
    entries: boxcar::Vec<(K, V)>,
    /// Each has twice the slots of the one before, which stays because a reader may be in it.
    generations: [OnceLock<Slots>; usize::BITS as usize],
    newest: AtomicUsize,
    adding: Mutex<()>,
    hasher: foldhash::fast::RandomState,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self {
            entries: boxcar::Vec::new(),
            generations: std::array::from_fn(|_| OnceLock::new()),
            newest: AtomicUsize::new(0),
            adding: Mutex::new(()),
            hasher: foldhash::fast::RandomState::default(),
        }
    }
}

impl<K: Clone + Eq + Hash, V: Default> Table<K, V> {
    /// The value of the key, which starts as the default.
    #[inline]
    pub fn entry(&self, key: &K) -> &V {
        self.find(key).unwrap_or_else(|| self.add(key))
    }

    #[inline]
    fn find(&self, key: &K) -> Option<&V> {
        let slots = self.generations[self.newest.load(Ordering::Acquire)].get()?;
        let (hash, mask) = (self.hasher.hash_one(key) as usize, slots.len() - 1);
        let mut at = hash & mask;
        loop {
            let slot = slots[at].load(Ordering::Acquire);
            if slot == VACANT {
                return None;
            }
            if (slot ^ hash) & !mask == 0
                && let (known, value) = &self.entries[slot & mask]
                && known == key
            {
                return Some(value);
            }
            at = (at + 1) & mask;
        }
    }

    #[cold]
    fn add(&self, key: &K) -> &V {
        let _adding = self.adding.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = self.find(key) {
            return value;
        }
        let mut newest = self.newest.load(Ordering::Relaxed);
        newest += usize::from(2 * self.entries.count() == FIRST_SLOTS << newest);
        let slots = self.generations[newest].get_or_init(|| {
            let slots: Slots = (0..FIRST_SLOTS << newest).map(|_| VACANT.into()).collect();
            (0..self.entries.count()).for_each(|position| self.place(position, &slots));
            slots
        });
        let position = self.entries.push((key.clone(), V::default()));
        self.place(position, slots);
        self.newest.store(newest, Ordering::Release);
        &self.entries[position].1
    }

    fn place(&self, position: usize, slots: &[AtomicUsize]) {
        let mask = slots.len() - 1;
        let hash = self.hasher.hash_one(&self.entries[position].0) as usize;
        let mut at = hash & mask;
        while slots[at].load(Ordering::Relaxed) != VACANT {
            at = (at + 1) & mask;
        }
        slots[at].store(hash & !mask | position, Ordering::Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_share_one_value_for_each_key() {
        let table = Table::<usize, AtomicUsize>::default();
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    for key in 0..5_000 {
                        table.entry(&key).fetch_add(key, Ordering::Relaxed);
                    }
                });
            }
        });
        for key in 0..5_000 {
            assert_eq!(table.entry(&key).load(Ordering::Relaxed), 4 * key);
        }
        assert_eq!(table.entries.count(), 5_000);
    }
}

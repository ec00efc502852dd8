//! Dense numbers for values of any type, which threads can add and read at once.

use std::sync::{PoisonError, RwLock};

use hashbrown::HashTable;

const SHARDS: usize = 16;

/// What a dictionary needs of its values. Holding these as pointers leaves only the creation of
/// a domain with trait bounds, so a type that lacks a trait is reported once.
pub(super) struct Operations<T> {
    pub hash: fn(&T) -> u64,
    pub equal: fn(&T, &T) -> bool,
    pub clone: fn(&T) -> T,
}

#[derive(Clone, Copy)]
struct Entry {
    number: u32,
    hash: u32,
}

pub(super) struct Dictionary<T> {
    values: boxcar::Vec<T>,
    // A panic in the user's `Eq` or `Clone` leaves a table whole, so poisoning is ignored.
    shards: [RwLock<HashTable<Entry>>; SHARDS],
}

/// The table wants entropy in both the top and the bottom bits.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<T> Dictionary<T> {
    pub fn new() -> Self {
        Self {
            values: boxcar::Vec::new(),
            shards: std::array::from_fn(|_| RwLock::default()),
        }
    }

    #[inline]
    pub fn get(&self, number: u32) -> &T {
        &self.values[number as usize]
    }

    /// The value's number, after adding it if `add` is set.
    pub fn number(&self, value: &T, operations: &Operations<T>, add: bool) -> Option<u32> {
        let full_hash = (operations.hash)(value);
        let (shard, hash) = (
            &self.shards[(full_hash >> 32) as usize % SHARDS],
            full_hash as u32,
        );
        let find = |table: &HashTable<Entry>| {
            let same = |e: &Entry| e.hash == hash && (operations.equal)(self.get(e.number), value);
            table.find(widen(hash), same).map(|entry| entry.number)
        };
        let known = find(&shard.read().unwrap_or_else(PoisonError::into_inner));
        if known.is_some() || !add {
            return known;
        }
        let mut table = shard.write().unwrap_or_else(PoisonError::into_inner);
        find(&table).or_else(|| {
            let index = self.values.push((operations.clone)(value));
            let number = i32::try_from(index).expect("a column has fewer than 2^31 values") as u32;
            table.insert_unique(widen(hash), Entry { number, hash }, |e| widen(e.hash));
            Some(number)
        })
    }
}

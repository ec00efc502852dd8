//! Dense numbers for values of any type, which threads can add and read at once.

use std::ops::Deref;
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
struct Numbered {
    number: u32,
    hash: u32,
}

pub(super) struct Dictionary<T> {
    values: boxcar::Vec<T>,
    // A panic in the user's `Eq` or `Clone` leaves a table whole, so poisoning is ignored.
    shards: [RwLock<HashTable<Numbered>>; SHARDS],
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

    /// The value's number. A new one is added, unless there are `most` values already.
    #[inline]
    pub fn number(&self, value: &T, operations: &Operations<T>, most: usize) -> Option<u32> {
        self.number_of(value, operations.clone, operations, most)
    }

    /// The same, where `keep` gives the value to store.
    pub fn number_of<V: Deref<Target = T>>(
        &self,
        value: V,
        keep: impl FnOnce(V) -> T,
        operations: &Operations<T>,
        most: usize,
    ) -> Option<u32> {
        let full_hash = (operations.hash)(&value);
        let (shard, hash) = (
            &self.shards[(full_hash >> 32) as usize % SHARDS],
            full_hash as u32,
        );
        let find = |table: &HashTable<Numbered>| {
            let same =
                |e: &Numbered| e.hash == hash && (operations.equal)(self.get(e.number), &value);
            table.find(widen(hash), same).map(|entry| entry.number)
        };
        let known = find(&shard.read().unwrap_or_else(PoisonError::into_inner));
        if known.is_some() || self.values.count() >= most {
            return known;
        }
        let mut table = shard.write().unwrap_or_else(PoisonError::into_inner);
        find(&table).or_else(|| {
            let index = self.values.push(keep(value));
            // Other shards may have taken the last numbers meanwhile.
            let number = (index < most).then_some(index as u32)?;
            table.insert_unique(widen(hash), Numbered { number, hash }, |e| widen(e.hash));
            Some(number)
        })
    }
}

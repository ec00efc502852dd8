//! A hash table of dense numbers, which threads read with no lock while other threads add to it.
//! The keys that the numbers stand for are kept elsewhere.
//!
//! The only change ever made to a table is to fill a free slot. An outgrown table is kept, because
//! threads may still be reading it. That at most doubles the memory.
//!
//! The numbers are fewer than the slots, so a slot has bits to spare for a part of the hash, which
//! rules out most other keys without reading them. In a table of 64 slots, for number 9:
//!
//! ```text
//! first slot to try     bits 58 to 63 of the hash
//! slot, bits 0 to 5     10, the number plus one; 0 would mean a free slot
//! slot, bits 6 to 31    bits 6 to 31 of the hash
//! ```

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// The number of locks for writers, and so the most additions that can be under way at once.
const STRIPES: usize = 16;
const LEAST_BITS: u32 = 6;

/// One table of `1 << bits` slots. The low `bits` of a slot hold a number plus one, and the higher
/// bits hold a part of the hash.
struct Slots {
    bits: u32,
    slots: Box<[AtomicU32]>,
}

pub(crate) struct SharedSlots {
    /// The table of `1 << bits` slots is at position `bits - LEAST_BITS`.
    tables: [OnceLock<Slots>; 33 - LEAST_BITS as usize],
    current: AtomicUsize,
    /// The writers' locks, chosen by hash, so that threads which add equal keys take the same lock.
    /// Growing takes all the locks.
    stripes: [Mutex<()>; STRIPES],
}

/// The collection of keys that the numbers stand for.
pub(crate) trait Numbered {
    /// A bound that exceeds every number in use and the next number to be added. Only additions
    /// that other threads have under way may reach it.
    fn bound(&self) -> usize;
    /// The hash of the number's key. `None` if the number is not in use.
    fn hash_of(&self, number: u32) -> Option<u64>;
}

impl Slots {
    fn has_room(bits: u32, bound: usize) -> bool {
        (bound + STRIPES) as u64 <= 3 << (bits - 2)
    }

    /// Returns the first slot to try, the mask that selects a slot's number, and the value that the
    /// slot's other bits must have.
    #[inline(always)]
    fn start(&self, hash: u64) -> (usize, u32, u32) {
        let mask = u32::MAX >> (32 - self.bits);
        (
            (hash >> (64 - self.bits)) as usize,
            mask,
            hash as u32 & !mask,
        )
    }

    fn place(&self, hash: u64, number: u32) {
        let (mut at, mask, tag) = self.start(hash);
        let take = |slot: &AtomicU32| {
            slot.load(Ordering::Relaxed) == 0
                && (slot.compare_exchange(
                    0,
                    tag | (number + 1),
                    Ordering::Release,
                    Ordering::Relaxed,
                ))
                .is_ok()
        };
        while !take(&self.slots[at]) {
            at = (at + 1) & mask as usize;
        }
    }
}

/// Ignores poisoning, because a panic in the user's `Eq`, `Hash` or `Clone` leaves the tables
/// intact.
fn lock(stripe: &Mutex<()>) -> MutexGuard<'_, ()> {
    stripe.lock().unwrap_or_else(PoisonError::into_inner)
}

impl SharedSlots {
    pub fn new() -> Self {
        Self {
            tables: [const { OnceLock::new() }; 33 - LEAST_BITS as usize],
            current: AtomicUsize::new(0),
            stripes: [const { Mutex::new(()) }; STRIPES],
        }
    }

    #[inline(always)]
    fn table(&self) -> Option<&Slots> {
        self.tables.get(self.current.load(Ordering::Acquire))?.get()
    }

    #[inline(always)]
    pub fn find(&self, hash: u64, is_key: impl Fn(u32) -> bool) -> Option<u32> {
        let table = self.table()?;
        let (mut at, mask, tag) = table.start(hash);
        loop {
            let slot = table.slots[at].load(Ordering::Acquire);
            let number = (slot & mask).checked_sub(1)?;
            if slot & !mask == tag && is_key(number) {
                return Some(number);
            }
            at = (at + 1) & mask as usize;
        }
    }

    /// Prefetches the slot at which a search starts.
    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        crate::storage::prefetch::prefetch_place(
            self.table().map(|table| &table.slots[table.start(hash).0]),
        );
    }

    /// Makes room for one more number, and keeps other threads from adding a key of this hash until
    /// the reservation is dropped. The caller must then search once more, and add the key only if
    /// it is still absent.
    pub fn reserve(&self, hash: u64, keys: &dyn Numbered) -> Reservation<'_> {
        loop {
            let guard = lock(&self.stripes[hash as usize % STRIPES]);
            if let Some(table) =
                (self.table()).filter(|table| Slots::has_room(table.bits, keys.bound()))
            {
                return Reservation {
                    table,
                    hash,
                    _guard: guard,
                };
            }
            drop(guard);
            self.grow(keys);
        }
    }

    #[cold]
    fn grow(&self, keys: &dyn Numbered) {
        let _all = self.stripes.each_ref().map(lock);
        let (bound, mut bits) = (
            keys.bound(),
            self.table().map_or(LEAST_BITS, |table| table.bits),
        );
        while !Slots::has_room(bits, bound) {
            // Small tables grow fourfold, because each new table costs a pass over the keys.
            bits += 1 + u32::from(bits < 16);
        }
        let position = (bits - LEAST_BITS) as usize;
        self.tables[position].get_or_init(|| {
            let slots = (0..1_u64 << bits).map(|_| AtomicU32::new(0)).collect();
            let mut table = Slots { bits, slots };
            for number in 0..bound as u32 {
                let Some(hash) = keys.hash_of(number) else {
                    continue;
                };
                let (mut at, mask, tag) = table.start(hash);
                while *table.slots[at].get_mut() != 0 {
                    at = (at + 1) & mask as usize;
                }
                *table.slots[at].get_mut() = tag | (number + 1);
            }
            table
        });
        self.current.store(position, Ordering::Release);
    }
}

pub(crate) struct Reservation<'a> {
    table: &'a Slots,
    hash: u64,
    _guard: MutexGuard<'a, ()>,
}

impl Reservation<'_> {
    /// Publishes the number. Its key must be stored already, because other threads may read the key
    /// from now on.
    pub fn add(self, number: u32) {
        self.table.place(self.hash, number);
    }
}

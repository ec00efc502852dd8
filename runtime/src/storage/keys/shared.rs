//! A hash table of dense numbers, which threads read with no lock while others add to it. What the
//! numbers stand for is kept elsewhere.
//!
//! A table is never changed but by filling a free slot. One that is outgrown stays for those who
//! may still be reading it, which at most doubles the room.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// So many additions can be under way at once.
const STRIPES: usize = 16;
const LEAST_BITS: u32 = 6;

/// A slot has a number plus one in as many bits as tell the slots apart, and a part of the hash
/// above.
struct Slots {
    bits: u32,
    slots: Box<[AtomicU32]>,
}

pub(crate) struct SharedSlots {
    /// By their bits.
    tables: [OnceLock<Slots>; 33 - LEAST_BITS as usize],
    current: AtomicUsize,
    /// Equal keys take the same one, and growing takes all.
    stripes: [Mutex<()>; STRIPES],
}

/// What the numbers stand for.
pub(crate) trait Numbered {
    /// No number is this large, nor is the next to be added, but for additions that are under way.
    fn bound(&self) -> usize;
    /// None if the number is not in use.
    fn hash_of(&self, number: u32) -> Option<u64>;
}

impl Slots {
    fn has_room(bits: u32, bound: usize) -> bool {
        (bound + STRIPES) as u64 <= 3 << (bits - 2)
    }

    /// The first slot to try, the mask of a slot's number, and what its other bits must be.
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

/// A panic in the user's `Eq`, `Hash` or `Clone` leaves the tables whole.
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

    /// Asks for the slot at which a search starts.
    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        crate::storage::prefetch::prefetch_place(
            self.table().map(|table| &table.slots[table.start(hash).0]),
        );
    }

    /// Makes room for one more number, and keeps all others from adding a key of this hash until
    /// the result is dropped. The caller then looks once more, and adds the key if it is still
    /// absent.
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
            // Small tables leap, as each costs a pass over the keys.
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
    /// What the number stands for can be read from now on.
    pub fn add(self, number: u32) {
        self.table.place(self.hash, number);
    }
}

//! Hash tables from a key's tag to its number. The keys themselves are kept elsewhere.
//!
//! A *tag* is 32 bits that stand for a key: the word itself for a key of one word, and a hash for a
//! longer key. `FlatSlots` is a single table. `NestedSlots` first picks a bucket by the key's first
//! word:
//!
//! ```text
//! number   key       bucket
//! 0        (5, 1)    5: holds the entry for number 0 itself
//! 1        (6, 1)    6: points to a table of 4 slots,
//! 2        (6, 2)       which holds the entries for numbers 1 and 2
//! ```

use crate::storage::prefetch::prefetch;

/// `tag << 32 | number + 1`, or zero for a free slot.
type Slot = u64;

#[inline]
fn entry(tag: u32, number: usize) -> Slot {
    u64::from(tag) << 32 | (number as u64 + 1)
}

#[inline]
fn home(slots: &[Slot], tag: u32) -> usize {
    home_among(slots.len().trailing_zeros(), tag)
}

/// The first slot to try for `tag`, in a table of `1 << size` slots.
#[inline]
fn home_among(size: u32, tag: u32) -> usize {
    (u64::from(tag).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 1 >> (63 - size)) as usize
}

/// Finds a key's number by linear probing. The count of slots must be a power of two, and at least
/// one slot must be free.
#[inline(always)]
fn probe(slots: &[Slot], tag: u32, is_key: impl Fn(usize) -> bool) -> Option<usize> {
    let mut slot = home(slots, tag);
    loop {
        let number = (slots[slot] as u32 as usize).checked_sub(1)?;
        if (slots[slot] >> 32) as u32 == tag && is_key(number) {
            return Some(number);
        }
        slot = (slot + 1) & (slots.len() - 1);
    }
}

#[inline]
fn place(slots: &mut [Slot], entry: Slot) {
    let mut slot = home(slots, (entry >> 32) as u32);
    while slots[slot] != 0 {
        slot = (slot + 1) & (slots.len() - 1);
    }
    slots[slot] = entry;
}

/// Rehashes a table into a larger table. The old slots are in nearly the new order, so this writes
/// memory in sequence.
fn move_entries(from: &[Slot], to: &mut [Slot]) {
    from.iter()
        .filter(|&&entry| entry != 0)
        .for_each(|&entry| place(to, entry));
}

fn is_crowded(entries: usize, slots: usize) -> bool {
    entries * 4 > slots * 3
}

/// A table for keys of one word. The tag is the key, so a lookup never reads the keys themselves.
#[derive(Clone)]
pub(crate) struct FlatSlots(Vec<Slot>);

impl FlatSlots {
    pub fn new(tags: impl ExactSizeIterator<Item = u32>) -> Self {
        let mut slots = vec![0; (tags.len() * 2).next_power_of_two()];
        tags.enumerate()
            .for_each(|(number, tag)| place(&mut slots, entry(tag, number)));
        Self(slots)
    }

    #[inline]
    pub fn find(&self, tag: u32) -> Option<usize> {
        probe(&self.0, tag, |_| true)
    }

    #[inline]
    pub fn prefetch(&self, tag: u32) {
        prefetch(self.0.get(home(&self.0, tag)));
    }

    /// Adds the key with the next number. Returns false and adds nothing if the table is too full.
    #[inline]
    pub fn try_add(&mut self, tag: u32, number: usize) -> bool {
        let has_room = number * 8 < self.0.len() * 5;
        if has_room {
            place(&mut self.0, entry(tag, number));
        }
        has_room
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

/// A table for keys of several words. The first word picks a bucket, which holds either one entry
/// or a hash table of its own. So keys with the same or neighbouring first words are close in
/// memory, and a join that works through them in turn stays in the cache.
#[derive(Clone)]
pub(crate) struct NestedSlots {
    /// Each bucket is zero if it is empty, or a single entry with `IN_ARENA` clear, or a reference
    /// to a table. A reference has `IN_ARENA` set, the logarithm of the table's size in the next
    /// seven bits, and the table's offset in `arena` below them.
    buckets: Vec<u64>,
    /// The buckets' tables, each stored as its count of entries followed by its slots.
    arena: Vec<u64>,
    /// The head of a free list for each size: the offset plus one of an outgrown table, or zero.
    /// The count of an outgrown table links to the next in the same way.
    free: Vec<u64>,
    occupied: usize,
    entries: usize,
}

const IN_ARENA: u64 = 1 << 63;

#[inline]
fn table_of(bucket: u64) -> (usize, usize) {
    (
        (bucket & ((1 << 56) - 1)) as usize,
        (bucket >> 56 & 0x7F) as usize,
    )
}

impl NestedSlots {
    pub fn new(buckets: usize) -> Self {
        Self {
            buckets: vec![0; buckets.next_power_of_two()],
            arena: Vec::new(),
            free: Vec::new(),
            occupied: 0,
            entries: 0,
        }
    }

    /// Whether more buckets are needed: over half are occupied, and the first words, which lie up
    /// to `width` apart, are spread too widely to have a bucket each.
    #[inline]
    pub fn is_outgrown(&self, width: u32) -> bool {
        width as usize >= self.buckets.len() && self.occupied * 2 > self.buckets.len()
    }

    #[inline]
    fn bucket(&self, first: u32) -> usize {
        let high = u64::from(first) >> self.buckets.len().trailing_zeros();
        let offset = high.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        (u64::from(first) + offset) as usize & (self.buckets.len() - 1)
    }

    #[inline(always)]
    pub fn find(&self, first: u32, tag: u32, is_key: impl Fn(usize) -> bool) -> Option<usize> {
        let (bucket, tag) = (self.buckets[self.bucket(first)], tag >> 1);
        if bucket & IN_ARENA == 0 {
            let number = (bucket as u32 as usize).checked_sub(1)?;
            return ((bucket >> 32) as u32 == tag && is_key(number)).then_some(number);
        }
        let (offset, size) = table_of(bucket);
        probe(&self.arena[offset + 1..][..1 << size], tag, is_key)
    }

    #[inline]
    pub fn prefetch_bucket(&self, first: u32) {
        prefetch(self.buckets.get(self.bucket(first)));
    }

    /// Reads the key's bucket, and prefetches the slot at which a search of its table would start.
    #[inline]
    pub fn prefetch_slot(&self, first: u32, tag: u32) {
        let bucket = self.buckets[self.bucket(first)];
        let (offset, size) = table_of(bucket);
        let slot = (offset + 1).wrapping_add(home_among(size as u32 % 64, tag >> 1))
            * (bucket >> 63) as usize;
        prefetch(self.arena.get(slot));
    }

    #[inline]
    pub fn add(&mut self, first: u32, tag: u32, number: usize) {
        let (at, new) = (self.bucket(first), entry(tag >> 1, number));
        let mut bucket = self.buckets[at];
        self.entries += 1;
        if bucket == 0 {
            self.occupied += 1;
            self.buckets[at] = new;
            return;
        }
        let (offset, size) = table_of(bucket);
        if bucket & IN_ARENA == 0 || is_crowded(self.arena[offset] as usize + 1, 1 << size) {
            bucket = self.enlarge(bucket);
            self.buckets[at] = bucket;
        }
        let (offset, size) = table_of(bucket);
        self.arena[offset] += 1;
        place(&mut self.arena[offset + 1..][..1 << size], new);
    }

    /// The logarithm of a table size that holds about an average bucket. A small table grows
    /// towards this size in larger steps, which saves rehashing.
    fn usual_size(&self) -> usize {
        (self.entries / self.occupied).max(1).ilog2() as usize + 1
    }

    fn enlarge(&mut self, bucket: u64) -> u64 {
        let old = (bucket & IN_ARENA != 0).then(|| table_of(bucket));
        let size = old.map_or(2, |(_, size)| {
            (size + 1).max((self.usual_size() + 1).min(size + 3))
        });
        let offset = self.allocate(size);
        if let Some((from, old_size)) = old {
            let ranges = [
                from..from + 1 + (1 << old_size),
                offset..offset + 1 + (1 << size),
            ];
            let [old, new] = self
                .arena
                .get_disjoint_mut(ranges)
                .expect("tables do not overlap");
            new[0] = std::mem::replace(&mut old[0], self.free[old_size]);
            self.free[old_size] = from as u64 + 1;
            move_entries(&old[1..], &mut new[1..]);
        } else {
            self.arena[offset] = 1;
            place(&mut self.arena[offset + 1..][..1 << size], bucket);
        }
        IN_ARENA | (size as u64) << 56 | offset as u64
    }

    fn allocate(&mut self, size: usize) -> usize {
        self.free.resize(self.free.len().max(size + 1), 0);
        let Some(offset) = (self.free[size] as usize).checked_sub(1) else {
            let offset = self.arena.len();
            self.arena.resize(offset + 1 + (1 << size), 0);
            return offset;
        };
        self.free[size] = self.arena[offset];
        self.arena[offset..][..=1 << size].fill(0);
        offset
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.buckets[..]) + size_of_val(&self.arena[..])
    }
}

//! Hash tables from a key's tag to its number. The keys themselves are kept elsewhere.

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

/// The first slot to try among `1 << size`.
#[inline]
fn home_among(size: u32, tag: u32) -> usize {
    (u64::from(tag).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 1 >> (63 - size)) as usize
}

/// Open addressing in a power of two of slots, of which some are free.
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

/// The old slots are in nearly the new order, so this writes memory in sequence.
fn move_entries(from: &[Slot], to: &mut [Slot]) {
    from.iter()
        .filter(|&&entry| entry != 0)
        .for_each(|&entry| place(to, entry));
}

fn is_crowded(entries: usize, slots: usize) -> bool {
    entries * 4 > slots * 3
}

/// For keys that their tags identify.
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

    /// Declines if it has no room.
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

/// For keys of several words. The first word picks a bucket, which holds one entry or a table of
/// its own. So keys with one first word, or with neighbouring ones, are close in memory, and a
/// join that works through them in turn stays in cache.
#[derive(Clone)]
pub(crate) struct NestedSlots {
    /// An entry with `IN_ARENA` clear; or that bit, the table's size as a power of two in the
    /// next seven, and its offset.
    buckets: Vec<u64>,
    /// Each table is its count followed by its slots.
    arena: Vec<u64>,
    /// For each size, the offset plus one of an outgrown table, whose count links to the next.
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

    /// Whether first words that lie up to `width` apart have come to share buckets.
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

    /// Reads the bucket, and asks for the slot at which a search would start.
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

    /// About the size that holds a bucket of average length. Hurrying there saves moves.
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

//! One vector that holds the sets of a list side by side. No set has an allocation of its own, so
//! emptying a list costs nothing.
//!
//! A set that may grow gets the *room* of its *size class*: 2, 4, 6, ... 16, 20, 24, ... chunks. A
//! set that outgrows its room moves, and the vacant place is reused for another set of that class:
//!
//! ```text
//!                              offset 0  1  2  3  4  5  6  7  8  9  10 11
//! store A, of 3 chunks                A  A  A  .
//! store B, of 2 chunks                A  A  A  .  B  B
//! lengthen A to 4: in place           A  A  A  A  B  B
//! lengthen A to 5: A moves            .  .  .  .  B  B  A  A  A  A  A  .
//! store C, of 3 chunks                C  C  C  .  B  B  A  A  A  A  A  .
//! ```

use std::ops::Range;

use super::form::{Chunk, DENSE, Set, SetForm, is_dense, span_of, trim, used};
use crate::memory::reserve_if_possible;
use crate::tuning::Tuning;

/// Two words that stand for a set. A set of one chunk is *inline*: the handle is that chunk. For
/// any other set, the first word has `STORED` and the low 31 bits of the set's offset in the arena,
/// and the second word has `ROOMY`, the offset's high bits and the set's length. The second word is
/// zero only for an empty set.
pub(crate) type Handle = [u32; 2];

pub(crate) const NO_SET: Handle = [0, 0];

const STORED: u32 = 1 << 31;
/// Marks a set that owns all the room of its size class. A set without the mark owns only its
/// length.
const ROOMY: u32 = 1 << 31;
const LENGTH_BITS: u32 = 28;

#[derive(Clone, Default)]
pub(crate) struct Arena {
    pub chunks: Vec<Chunk>,
    /// The head of a free list for each size class: the offset plus one of a vacant place, or zero.
    /// The first chunk of a vacant place links to the next place in the same way.
    vacant: Vec<usize>,
    /// The number of chunks in vacant places.
    waste: usize,
}

/// The positions of a set's chunks in its arena. `None` if the set is inline or empty.
#[inline]
pub(crate) fn extent([low, high]: Handle) -> Option<Range<usize>> {
    let high_bits = u64::from((high & !ROOMY) >> LENGTH_BITS) << 31;
    let offset = (u64::from(low.checked_sub(STORED)?) | high_bits) as usize;
    Some(offset..offset + (high & ((1 << LENGTH_BITS) - 1)) as usize)
}

#[inline]
fn stored(offset: usize, length: usize, roomy: u32) -> Handle {
    let high_bits = offset as u64 >> 31;
    assert!(high_bits < 8, "runs stop at `Tuning::most_chunks`");
    let high = roomy | (high_bits as u32) << LENGTH_BITS | length as u32;
    [STORED | offset as u32, high]
}

#[inline]
pub(crate) fn resolve<'a>(chunks: &'a [Chunk], handle: &'a Handle) -> Set<'a> {
    Set(match extent(*handle) {
        Some(extent) => &chunks[extent],
        None => &std::slice::from_ref(handle)[..usize::from(handle[1] != 0)],
    })
}

/// The smallest size class that holds `length` chunks, and the room of that class. `length` must be
/// at least two. Above 8 chunks, four classes span each doubling.
#[inline]
fn class_of(length: usize) -> (usize, usize) {
    let shift = (length - 1).ilog2().max(3) as usize - 2;
    let steps = ((length - 1) >> shift) + 1;
    (4 * (shift - 1) + steps - 1, steps << shift)
}

/// The number of chunks that are set aside for a stored set of this length.
#[inline]
fn room(handle: Handle, length: usize) -> usize {
    if handle[1] & ROOMY == 0 {
        length
    } else {
        class_of(length).1
    }
}

impl Arena {
    #[inline]
    pub fn set<'a>(&'a self, handle: &'a Handle) -> Set<'a> {
        resolve(&self.chunks, handle)
    }

    /// How many members a set has.
    #[inline]
    pub fn count(&self, handle: Handle) -> usize {
        match extent(handle) {
            Some(extent) => Set(&self.chunks[extent]).len(),
            None => handle[1].count_ones() as usize,
        }
    }

    /// The stored form of a set, header included, for changing in place. The set must not be empty.
    #[inline]
    pub fn set_mut<'a>(&'a mut self, handle: &'a mut Handle) -> &'a mut [Chunk] {
        match extent(*handle) {
            Some(extent) => &mut self.chunks[extent],
            None => std::slice::from_mut(handle),
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.chunks.clear();
        self.vacant.clear();
        self.waste = 0;
    }

    /// Appends a copy of the set in its present form, with no room to grow.
    #[inline]
    pub fn push(&mut self, set: Set<'_>) -> Handle {
        match *set.0 {
            [] => NO_SET,
            [only] => only,
            _ => {
                let handle = stored(self.chunks.len(), set.0.len(), 0);
                self.chunks.extend_from_slice(set.0);
                handle
            }
        }
    }

    /// Appends a copy of the set as a bitmap if it is dense, and otherwise as a sorted list. The
    /// copy is never a hash table.
    #[inline]
    pub fn push_canonical(&mut self, set: Set<'_>) -> Handle {
        let start = self.chunks.len();
        match set.form() {
            SetForm::Sorted(&[only]) => return only,
            SetForm::Sorted(chunks) => self.chunks.extend_from_slice(chunks),
            SetForm::Hashed(_) => self.chunks.extend(set.sorted_chunks()),
            SetForm::Dense { first, masks } => return self.push_bitmap(first, masks),
        }
        self.seal_list(start)
    }

    /// Appends the set whose masks these are, from block `first` on, as a bitmap if it is dense and
    /// otherwise as a sorted list. Any of the masks may be empty.
    pub fn push_bitmap(&mut self, first: u32, masks: &[u32]) -> Handle {
        let (first, masks) = trim(first, masks);
        let (start, used) = (self.chunks.len(), used(masks));
        if is_dense(used, masks.len()) {
            let (pairs, odd) = masks.as_chunks();
            self.chunks.reserve(pairs.len() + 2);
            self.chunks.push([DENSE | first, 0]);
            self.chunks.extend_from_slice(pairs);
            self.chunks.extend(odd.first().map(|&mask| [mask, 0]));
            return stored(start, self.chunks.len() - start, 0);
        }
        self.chunks.resize(start + used, [0, 0]);
        let (list, mut count) = (&mut self.chunks[start..], 0);
        // Each mask is written, and kept only if it is not empty. After trimming, the last mask is
        // not empty, so `count` stays within the list.
        for (block, &mask) in (first..).zip(masks) {
            list[count] = [block, mask];
            count += usize::from(mask != 0);
        }
        self.seal_list(start)
    }

    /// Makes a set of the chunks that the caller has appended from `start` on. The chunks must
    /// ascend and have no empty mask. A single chunk becomes inline, and dense chunks a bitmap.
    #[inline]
    pub fn seal_list(&mut self, start: usize) -> Handle {
        match self.chunks[start..] {
            [] => NO_SET,
            [only] => {
                self.chunks.truncate(start);
                only
            }
            ref list if is_dense(list.len(), span_of(list).len()) => self.seal_dense(start),
            ref list => stored(start, list.len(), 0),
        }
    }

    fn seal_dense(&mut self, start: usize) -> Handle {
        let (span, end) = (span_of(&self.chunks[start..]), self.chunks.len());
        let length = 1 + span.len().div_ceil(2);
        self.chunks.resize(end + length, [0, 0]);
        let (list, bitmap) = self.chunks[start..].split_at_mut(end - start);
        bitmap[0] = [DENSE | span.start, 0];
        let masks = bitmap[1..].as_flattened_mut();
        for &[block, mask] in &*list {
            masks[(block - span.start) as usize] = mask;
        }
        self.chunks.copy_within(end.., start);
        self.chunks.truncate(start + length);
        stored(start, length, 0)
    }

    /// Reserves a place for `length` chunks, with room to grow, and returns its handle and offset.
    /// `length` must be at least two. The contents of the place are arbitrary.
    #[inline]
    pub fn allocate(&mut self, length: usize) -> (Handle, usize) {
        let (class, room) = class_of(length);
        let offset = match self.vacant.get_mut(class) {
            Some(first) if *first > 0 => {
                let offset = *first - 1;
                let [low, high] = self.chunks[offset].map(u64::from);
                *first = (high << 32 | low) as usize;
                self.waste -= room;
                offset
            }
            _ => {
                let offset = self.chunks.len();
                self.chunks.resize(offset + room, [0, 0]);
                offset
            }
        };
        (stored(offset, length, ROOMY), offset)
    }

    /// Once the arena is long, reserves so much that the allocator maps the memory separately.
    /// Growing further by doubling would leave holes in the heap, which stay resident.
    #[inline]
    pub fn map_if_long(&mut self, tuning: &Tuning) {
        if self.chunks.len() > tuning.longest_doubled_arena
            && self.chunks.capacity() < Tuning::MAPPED_ARENA
        {
            // If the reservation is refused, the vector keeps doubling as usual.
            reserve_if_possible(&mut self.chunks, Tuning::MAPPED_ARENA);
        }
    }

    /// Stores a copy of the set in its present form, with room to grow.
    #[inline]
    pub fn store(&mut self, set: Set<'_>) -> Handle {
        if set.0.len() < 2 {
            return self.push(set);
        }
        let (handle, offset) = self.allocate(set.0.len());
        self.chunks[offset..][..set.0.len()].copy_from_slice(set.0);
        handle
    }

    /// Lengthens a set to `length` chunks, moving it if it lacks the room. The set must not be
    /// empty. The caller must fill the added chunks.
    #[inline]
    pub fn lengthen(&mut self, handle: &mut Handle, length: usize) {
        let old = extent(*handle);
        if let Some(old) = &old
            && length <= room(*handle, old.len())
        {
            *handle = stored(old.start, length, ROOMY);
            return;
        }
        let (longer, offset) = self.allocate(length);
        match old {
            Some(old) => self.chunks.copy_within(old, offset),
            None => self.chunks[offset] = *handle,
        }
        self.release(std::mem::replace(handle, longer));
    }

    /// Frees a set's place for reuse. The handle must not be used afterwards.
    #[inline]
    pub fn release(&mut self, handle: Handle) {
        let Some(extent) = extent(handle) else { return };
        let room = room(handle, extent.len());
        if extent.start + room == self.chunks.len() {
            return self.chunks.truncate(extent.start);
        }
        self.waste += room;
        let (class, class_room) = class_of(room);
        let class = class - usize::from(class_room > room);
        if self.vacant.len() <= class {
            self.vacant.resize(class + 1, 0);
        }
        let next = std::mem::replace(&mut self.vacant[class], extent.start + 1) as u64;
        self.chunks[extent.start] = [next as u32, (next >> 32) as u32];
    }

    /// Whether enough places are vacant to repay `compact`, which must visit this many handles.
    /// Vacant places pile up when all sets grow alike, because no set then needs the smaller
    /// classes.
    #[inline]
    pub fn is_wasteful(&self, handles: usize, tuning: &Tuning) -> bool {
        self.waste > 2 * handles + tuning.least_arena_waste && self.waste > self.chunks.len() / 3
    }

    /// Slides the sets together, so that no place is vacant, and updates their handles. `handles`
    /// must include every handle that is in use.
    pub fn compact<'h>(&mut self, handles: impl Iterator<Item = &'h mut Handle>) {
        let mut places: Vec<_> = handles
            .filter_map(|handle| Some((extent(*handle)?.start, handle)))
            .collect();
        places.sort_unstable_by_key(|&(offset, _)| offset);
        let mut end = 0;
        for (_, handle) in places {
            let extent = extent(*handle).unwrap_or_default();
            self.chunks.copy_within(extent.clone(), end);
            *handle = stored(end, extent.len(), handle[1] & ROOMY);
            end += room(*handle, extent.len());
        }
        self.chunks.truncate(end);
        self.vacant.clear();
        self.waste = 0;
    }
}

//! Adds one set to another in its arena, changing the form of the stored set as it grows. The
//! members that the stored set was *lacking* are returned as a set too, and make up the delta:
//!
//! ```text
//!                 block 0     block 1   block 2
//! stored before   {1, 3}                {70}
//! new             {3, 4}      {40}
//! stored after    {1, 3, 4}   {40}      {70}
//! lacking         {4}         {40}
//! ```

use std::ops::Range;

use super::arena::{Arena, Handle, extent};
use super::form::{
    Chunk, DENSE, HASHED, Set, SetForm, all_if, hull, is_dense, last_up_to, slot_of, span_of, trim,
    used,
};
use crate::tuning::Tuning;

pub(crate) struct InsertBuffers {
    tuning: &'static Tuning,
    /// The new chunks whose blocks a sorted list does not have, each with the position in that list
    /// before which it belongs.
    missing: Vec<(u32, Chunk)>,
    masks: Vec<u32>,
}

impl InsertBuffers {
    pub fn new(tuning: &'static Tuning) -> Self {
        Self {
            tuning,
            missing: Vec::new(),
            masks: Vec::new(),
        }
    }
}

impl Arena {
    /// Adds `new`, which must not be empty, to the set at `handle`. Returns the members that the
    /// set was lacking, as a handle into the arena `delta`.
    #[inline(always)]
    pub fn insert(
        &mut self,
        handle: &mut Handle,
        new: Set<'_>,
        (delta, spare): (&mut Self, &mut InsertBuffers),
    ) -> Handle {
        match *new.0 {
            [[block, bits]] if handle[1] == 0 || handle[0] == block => {
                let lacking = bits & !handle[1];
                *handle = [block, handle[1] | bits];
                [block, lacking]
            }
            [[block, bits]] => match self.mask_in_bitmap(*handle, block) {
                Some(mask) => [block, bits & !std::mem::replace(mask, *mask | bits)],
                None => self.insert_list(handle, new.0, delta, spare),
            },
            _ => self.insert_several(handle, new, delta, spare),
        }
    }

    #[inline]
    fn mask_in_bitmap(&mut self, handle: Handle, block: u32) -> Option<&mut u32> {
        let ([head, _], body) = self.chunks[extent(handle)?].split_first_mut()?;
        let offset = block.wrapping_sub(head.checked_sub(DENSE)?);
        body.as_flattened_mut().get_mut(offset as usize)
    }

    #[inline(never)]
    fn insert_several(
        &mut self,
        handle: &mut Handle,
        new: Set<'_>,
        delta: &mut Self,
        spare: &mut InsertBuffers,
    ) -> Handle {
        if handle[1] == 0 {
            let all = delta.push_canonical(new);
            *handle = self.store(delta.set(&all));
            return all;
        }
        match new.form() {
            SetForm::Sorted(chunks) => return self.insert_list(handle, chunks, delta, spare),
            SetForm::Hashed(_) => {}
            SetForm::Dense { first, masks } => {
                let (first, masks) = trim(first, masks);
                if let Some(ours) = self.bitmap_for(handle, first, masks) {
                    let lacking = (ours.iter_mut().zip(masks))
                        .map(|(mask, &bits)| bits & !std::mem::replace(mask, *mask | bits));
                    spare.masks.clear();
                    spare.masks.extend(lacking);
                    return delta.push_bitmap(first, &spare.masks);
                }
            }
        }
        self.insert_list(handle, &new.sorted_chunks(), delta, spare)
    }

    /// Adds a bitmap to the set at `handle`, with vector instructions. Returns false and changes
    /// nothing if the set is a hash table, or if the union would be too sparse for a bitmap.
    #[inline]
    pub fn unite_bitmap(&mut self, handle: &mut Handle, first: u32, masks: &[u32]) -> bool {
        let Some(ours) = self.bitmap_for(handle, first, masks) else {
            return false;
        };
        (ours.iter_mut().zip(masks)).for_each(|(mask, bits)| *mask |= bits);
        true
    }

    /// Makes the set a bitmap that covers the blocks of `masks`, and returns the set's own masks
    /// from block `first` on. `None` if `cover` declines.
    #[inline]
    fn bitmap_for(&mut self, handle: &mut Handle, first: u32, masks: &[u32]) -> Option<&mut [u32]> {
        let start = self.cover(handle, first..first + masks.len() as u32, || used(masks))?;
        let ours = self.chunks[extent(*handle)?][1..].as_flattened_mut();
        Some(&mut ours[(first - start) as usize..])
    }

    /// Makes the set a bitmap that spans `blocks` too, and returns the bitmap's first block. `more`
    /// gives how many of `blocks` will be used. Returns `None` and changes nothing if the bitmap
    /// would be too sparse, or if the set is a hash table.
    #[inline]
    fn cover(
        &mut self,
        handle: &mut Handle,
        blocks: Range<u32>,
        more: impl Fn() -> usize,
    ) -> Option<u32> {
        let (own, in_use, is_bitmap) = match self.set(handle).form() {
            SetForm::Dense { first, masks } => {
                let own = first..first + masks.len() as u32;
                if own.start <= blocks.start && blocks.end <= own.end {
                    return Some(first);
                }
                (own, used(masks), true)
            }
            SetForm::Sorted(chunks) => (span_of(chunks), chunks.len(), false),
            SetForm::Hashed(_) => return None,
        };
        let mut span = hull(&own, &blocks);
        if span.len() > Tuning::WIDEST_BITMAP_SPREAD * (in_use + more()) {
            return None;
        }
        // A bitmap gets a margin on the side that grew, so that growing a block at a time takes
        // linear time in all.
        let margin = span.len() as u32 / 8 * u32::from(is_bitmap);
        span.start -= margin.min(span.start) * u32::from(span.start < own.start);
        span.end += margin * u32::from(span.end > own.end);
        self.make_bitmap(handle, span.clone());
        Some(span.start)
    }

    #[inline(never)]
    fn insert_list(
        &mut self,
        handle: &mut Handle,
        new: &[Chunk],
        delta: &mut Self,
        spare: &mut InsertBuffers,
    ) -> Handle {
        let first = self.set(handle).0[0];
        match first {
            [HASHED, in_use] => self.reserve_slots(handle, in_use as usize, new),
            [head, _]
                if head >= DENSE && self.cover(handle, span_of(new), || new.len()).is_none() =>
            {
                let listed = self.set(handle).sorted_chunks();
                self.release(*handle);
                *handle = self.store(Set(&listed));
            }
            _ => {}
        }
        let start = delta.chunks.len();
        delta.chunks.extend_from_slice(new);
        let lacking = &mut delta.chunks[start..];
        let count = match self.set_mut(handle) {
            [[HASHED, in_use], slots @ ..] => retain_lacking(lacking, |[block, bits]| {
                let slot = &mut slots[slot_of(slots, block)];
                *in_use += u32::from(slot[1] == 0);
                std::mem::replace(slot, [block, slot[1] | bits])[1]
            }),
            [[head, _], body @ ..] if *head >= DENSE => {
                let (first, masks) = (*head - DENSE, body.as_flattened_mut());
                retain_lacking(lacking, |[block, bits]| {
                    let mask = &mut masks[(block - first) as usize];
                    std::mem::replace(mask, *mask | bits)
                })
            }
            list => {
                let (count, missing) = add_to_blocks(list, lacking, &mut spare.missing);
                if !missing.is_empty() {
                    self.add_blocks(handle, missing, spare.tuning);
                }
                count
            }
        };
        delta.chunks.truncate(start + count);
        delta.seal_list(start)
    }

    /// Adds the `missing` chunks to a sorted list. The list becomes a bitmap if it is now dense, or
    /// a hash table if making space would move too many chunks.
    #[inline]
    fn add_blocks(&mut self, handle: &mut Handle, missing: &[(u32, Chunk)], tuning: &Tuning) {
        let old = self.set(handle).0;
        let (mut end, total) = (old.len(), old.len() + missing.len());
        let new_span = missing[0].1[0]..missing[missing.len() - 1].1[0] + 1;
        let span = hull(&span_of(old), &new_span);
        let chunks = missing.iter().map(|&(_, chunk)| chunk);
        if is_dense(total, span.len()) {
            self.make_bitmap(handle, span);
            write_chunks(self.set_mut(handle), chunks);
        } else if end > tuning.longest_sorted_set
            && end > tuning.moves_per_added_chunk * missing.len()
        {
            self.make_hashed(handle, total);
            write_chunks(self.set_mut(handle), chunks);
        } else {
            self.lengthen(handle, total);
            let list = self.set_mut(handle);
            for (earlier, &(at, chunk)) in missing.iter().enumerate().rev() {
                let at = at as usize;
                list.copy_within(at..end, at + earlier + 1);
                list[at + earlier] = chunk;
                end = at;
            }
        }
    }

    /// Makes room for `new` in a hash table that has `in_use` chunks. If the table could get more
    /// than three quarters full, it is rebuilt: as a bitmap if the chunks are dense by now, and
    /// otherwise as a larger table.
    #[inline]
    fn reserve_slots(&mut self, handle: &mut Handle, in_use: usize, new: &[Chunk]) {
        let (set, total) = (self.set(handle), in_use + new.len());
        if 4 * total > 3 * (set.weight() - 1) {
            let blocks = set.chunks().map(|[block, _]| block..block + 1);
            let span = blocks.fold(span_of(new), |span, block| hull(&span, &block));
            if is_dense(total, span.len()) {
                self.make_bitmap(handle, span);
            } else {
                self.make_hashed(handle, total);
            }
        }
    }

    fn make_bitmap(&mut self, handle: &mut Handle, span: Range<u32>) {
        self.reform(handle, [DENSE | span.start, 0], span.len().div_ceil(2));
    }

    fn make_hashed(&mut self, handle: &mut Handle, chunks: usize) {
        self.reform(handle, [HASHED, 0], 2 * chunks);
    }

    /// Moves a set to a new place and into the form that `header` names, with `length` pairs after
    /// the header.
    fn reform(&mut self, handle: &mut Handle, header: Chunk, length: usize) {
        let (moved, offset) = self.allocate(1 + length);
        let (old, place) = (
            std::mem::replace(handle, moved),
            offset..offset + 1 + length,
        );
        let (from, to) = match extent(old) {
            Some(extent) => {
                let places = self.chunks.get_disjoint_mut([extent, place]);
                let [from, to] = places.expect("the places of two sets do not overlap");
                (Set(from), to)
            }
            None => (Set(std::slice::from_ref(&old)), &mut self.chunks[place]),
        };
        to.fill([0, 0]);
        to[0] = header;
        match (from.form(), header[0].checked_sub(DENSE)) {
            (SetForm::Dense { first, masks }, Some(start)) => to[1..].as_flattened_mut()
                [(first - start) as usize..][..masks.len()]
                .copy_from_slice(masks),
            _ => write_chunks(to, from.chunks()),
        }
        self.release(old);
    }
}

/// Writes chunks into a bitmap or a hash table. The set must have room for them, and must have no
/// member in their blocks yet.
fn write_chunks(set: &mut [Chunk], chunks: impl Iterator<Item = Chunk>) {
    match set {
        [[HASHED, in_use], slots @ ..] => chunks.for_each(|chunk| {
            slots[slot_of(slots, chunk[0])] = chunk;
            *in_use += 1;
        }),
        [[head, _], body @ ..] => {
            let (first, masks) = (*head - DENSE, body.as_flattened_mut());
            chunks.for_each(|[block, mask]| masks[(block - first) as usize] = mask);
        }
        [] => {}
    }
}

/// Clears in each chunk the bits that `had` returns for it. Moves the chunks that still have a
/// member to the front, and returns their number. Whether a chunk survives is unpredictable, so the
/// loop does not branch on that.
#[inline(always)]
pub(crate) fn retain_lacking(chunks: &mut [Chunk], mut had: impl FnMut(Chunk) -> u32) -> usize {
    let mut count = 0;
    for at in 0..chunks.len() {
        let [block, bits] = chunks[at];
        let lacking = bits & !had([block, bits]);
        chunks[count] = [block, lacking];
        count += usize::from(lacking != 0);
    }
    count
}

/// Adds to `list` the chunks of `new` whose blocks `list` already has. Reduces `new` to the members
/// that `list` lacked, as `retain_lacking` does. Returns the number of chunks left in `new`, and
/// the chunks whose blocks are missing from `list`, with their positions.
#[inline]
fn add_to_blocks<'m>(
    list: &mut [Chunk],
    new: &mut [Chunk],
    missing: &'m mut Vec<(u32, Chunk)>,
) -> (usize, &'m [(u32, Chunk)]) {
    if missing.len() < new.len() {
        missing.resize(new.len(), (0, [0, 0]));
    }
    let (missing, mut absent) = (&mut missing[..], 0);
    let count = retain_lacking(new, |[block, bits]| {
        let at = last_up_to(list, block);
        let [found, mask] = list[at];
        list[at][1] = mask | bits & all_if(found == block);
        missing[absent] = (at as u32 + u32::from(found < block), [block, bits]);
        absent += usize::from(found != block);
        mask & all_if(found == block)
    });
    (count, &missing[..absent])
}

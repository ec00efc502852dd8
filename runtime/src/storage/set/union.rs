//! A reusable bitmap in which the sets for one key are united, so that deriving a row again costs
//! only a bit operation.
//!
//! The buffer lists the blocks that it has touched, so that draining it need not scan the whole
//! bitmap:
//!
//! ```text
//!               masks[0]   masks[2]   touched
//! add {70}                 {70}       2
//! add {1, 3}    {1, 3}     {70}       2, 0
//! add {3, 71}   {1, 3}     {70, 71}   2, 0
//! drain         sorts `touched`, gives {1, 3, 70, 71}, and zeroes those two masks
//! ```

use std::ops::Range;

use super::arena::{Arena, Handle};
use super::form::{Chunk, Set, SetForm, hull, is_dense, sort_by_block};
use crate::tuning::Tuning;

#[derive(Default)]
pub(crate) struct UnionBuffer {
    /// The block of the first mask. `touched` and `span` count from this base. The base can move,
    /// so that large words which lie together cost no more than small words, but only while the
    /// buffer is empty.
    base: u32,
    masks: Vec<u32>,
    /// The first `count` entries are the blocks that were set a chunk at a time. The vector is one
    /// longer than `masks`, so that a block can be written before it is known to be new.
    touched: Vec<u32>,
    count: usize,
    /// The blocks that whole bitmaps were added to.
    span: Range<u32>,
    /// A bit for each block, with which many touched blocks are sorted without comparisons. All
    /// zero between uses.
    summary: Vec<u64>,
    /// The chunks whose blocks lie outside `masks`, perhaps with repeats.
    far: Vec<Chunk>,
    far_distinct: usize,
    /// How many chunks have ever fallen outside `masks`. The bitmap grows only in proportion to
    /// this count, so a few large values do not cause a large allocation.
    far_total: usize,
    /// Holds the set that `unite` returns a borrow of.
    united: (Arena, Handle),
}

impl UnionBuffer {
    /// Adds a chunk, whose mask must not be empty.
    #[inline]
    pub(in crate::storage) fn add(&mut self, [block, bits]: Chunk) {
        let offset = block.wrapping_sub(self.base);
        let Some(mask) = self.masks.get_mut(offset as usize) else {
            return self.add_far([block, bits]);
        };
        self.touched[self.count] = offset;
        self.count += usize::from(*mask == 0);
        *mask |= bits;
    }

    #[cold]
    fn add_far(&mut self, chunk: Chunk) {
        self.far_total += 1;
        if self.try_cover(chunk[0]..chunk[0] + 1) {
            return self.add(chunk);
        }
        self.far.push(chunk);
        if self.far.len() > 2 * self.far_distinct + 1024 {
            normalize(&mut self.far);
            self.far_distinct = self.far.len();
        }
    }

    fn try_cover(&mut self, wanted: Range<u32>) -> bool {
        let is_in_reach = |base: u32| {
            base <= wanted.start && (wanted.end - base) as usize <= Tuning::MOST_UNION_BLOCKS
        };
        if !is_in_reach(self.base) && self.weight() == 0 {
            let near = wanted.start - wanted.start % Tuning::UNION_BASE_STEP;
            self.base = if is_in_reach(0) { 0 } else { near };
        }
        if !is_in_reach(self.base) {
            return false;
        }
        let blocks = (wanted.end - self.base) as usize;
        if blocks > self.masks.len() && blocks <= 64 * self.far_total {
            self.masks.resize(blocks.next_power_of_two().max(16), 0);
            self.touched.resize(self.masks.len() + 1, 0);
        }
        blocks <= self.masks.len()
    }

    #[inline]
    pub(in crate::storage) fn add_set(&mut self, set: Set<'_>) {
        match set.form() {
            SetForm::Sorted(chunks) | SetForm::Hashed(chunks) => self.add_chunks(chunks),
            SetForm::Dense { first, masks } => {
                if !self.add_bitmap(first, masks) {
                    set.chunks().for_each(|chunk| self.add(chunk));
                }
            }
        }
    }

    #[inline]
    fn add_chunks(&mut self, chunks: &[Chunk]) {
        // Locals, so that the count and the bounds stay in registers.
        let (masks, touched, mut count) = (&mut self.masks[..], &mut self.touched[..], self.count);
        let (mut near, base) = (0, self.base);
        for &[block, bits] in chunks {
            let offset = block.wrapping_sub(base);
            let Some(mask) = masks.get_mut(offset as usize) else {
                break;
            };
            touched[count] = offset;
            count += usize::from(*mask == 0) & usize::from(bits != 0);
            *mask |= bits;
            near += 1;
        }
        self.count = count;
        for &chunk in chunks[near..].iter().filter(|[_, bits]| *bits != 0) {
            self.add(chunk);
        }
    }

    /// Adds a whole bitmap. Returns false and adds nothing if `masks` of the buffer cannot cover
    /// it, or if it is far from the earlier bitmaps, as draining would have to scan the gap.
    fn add_bitmap(&mut self, first: u32, masks: &[u32]) -> bool {
        if !self.try_cover(first..first + masks.len() as u32) {
            return false;
        }
        let first = first - self.base;
        let new = first..first + masks.len() as u32;
        let span = if self.span.is_empty() {
            new.clone()
        } else {
            hull(&self.span, &new)
        };
        if span.len() > self.span.len() + 4 * new.len() {
            return false;
        }
        self.span = span;
        for (mask, bits) in self.masks[first as usize..].iter_mut().zip(masks) {
            *mask |= bits;
        }
        true
    }

    /// Estimates the number of chunks in the buffer.
    pub(in crate::storage) fn weight(&self) -> usize {
        self.count + self.span.len() + self.far.len()
    }

    /// The union of `sets`, which must have at least one member among them.
    pub(in crate::storage) fn unite<'s>(&mut self, sets: impl Iterator<Item = Set<'s>>) -> Set<'_> {
        for set in sets {
            match *set.0 {
                [only] => self.add(only),
                _ => self.add_set(set),
            }
        }
        let mut arena = std::mem::take(&mut self.united.0);
        arena.clear();
        let handle = self.drain(&mut arena);
        self.united = (arena, handle);
        self.united.0.set(&self.united.1)
    }

    /// Moves the buffer's members to a new set in `out`. The buffer must not be empty.
    pub(in crate::storage) fn drain(&mut self, out: &mut Arena) -> Handle {
        let mut span = std::mem::take(&mut self.span);
        let mut count = std::mem::take(&mut self.count);
        if self.far.is_empty() && (count > Tuning::FEW_UNION_BLOCKS || !span.is_empty()) {
            let touched = self.touched[..count].iter();
            let (least, most) = touched.fold((u32::MAX, 0), |(a, b), &t| (a.min(t), b.max(t)));
            let whole = match (count, span.is_empty()) {
                (0, _) => span.clone(),
                (_, true) => least..most + 1,
                (_, false) => hull(&span, &(least..most + 1)),
            };
            if is_dense(count + span.len(), whole.len()) {
                let masks = &mut self.masks[whole.start as usize..whole.end as usize];
                let handle = out.push_bitmap(self.base + whole.start, masks);
                masks.fill(0);
                return handle;
            }
            if span.is_empty() && whole.len() < 64 * 8 * count {
                return self.drain_summarised(count, whole, out);
            }
        }
        if !span.is_empty() {
            count = self.touch_all(std::mem::take(&mut span), count);
        }
        self.drain_sorted(count, out)
    }

    /// Adds the non-empty blocks of `span` to the first `count` entries of `touched`, so that each
    /// block is listed once. Returns the new count.
    fn touch_all(&mut self, span: Range<u32>, count: usize) -> usize {
        let mut kept = 0;
        for at in 0..count {
            self.touched[kept] = self.touched[at];
            kept += usize::from(!span.contains(&self.touched[at]));
        }
        for block in span {
            self.touched[kept] = block;
            kept += usize::from(self.masks[block as usize] != 0);
        }
        kept
    }

    fn drain_summarised(&mut self, count: usize, blocks: Range<u32>, out: &mut Arena) -> Handle {
        let words = blocks.len().div_ceil(64);
        if self.summary.len() < words {
            self.summary.resize(words, 0);
        }
        let (summary, sorted) = (&mut self.summary[..words], &mut self.touched[..count]);
        for offset in sorted.iter().map(|block| block - blocks.start) {
            summary[offset as usize / 64] |= 1 << (offset % 64);
        }
        let mut next = sorted.iter_mut();
        for (base, word) in (blocks.start..).step_by(64).zip(summary) {
            while *word != 0 {
                if let Some(block) = next.next() {
                    *block = base + word.trailing_zeros();
                }
                *word &= *word - 1;
            }
        }
        let start = out.chunks.len();
        self.take_touched(count, &mut out.chunks);
        out.seal_list(start)
    }

    #[inline]
    fn drain_sorted(&mut self, count: usize, out: &mut Arena) -> Handle {
        let start = out.chunks.len();
        if self.far.is_empty() {
            self.touched[..count].sort_unstable();
            self.take_touched(count, &mut out.chunks);
        } else {
            let mut all = std::mem::take(&mut self.far);
            self.take_touched(count, &mut all);
            normalize(&mut all);
            out.chunks.append(&mut all);
            (self.far, self.far_distinct) = (all, 0);
        }
        out.seal_list(start)
    }

    #[inline]
    fn take_touched(&mut self, count: usize, out: &mut Vec<Chunk>) {
        let (masks, base) = (&mut self.masks[..], self.base);
        let take = |&offset: &u32| [base + offset, std::mem::take(&mut masks[offset as usize])];
        out.extend(self.touched[..count].iter().map(take));
    }
}

/// Sorts by block and joins the chunks of one block.
fn normalize(chunks: &mut Vec<Chunk>) {
    sort_by_block(chunks);
    chunks.dedup_by(|later, kept| {
        let same = later[0] == kept[0];
        if same {
            kept[1] |= later[1];
        }
        same
    });
}

//! A reusable bitmap in which the results for one key are collected, so that deriving a row
//! again costs a bit operation.

use std::ops::Range;

use super::set::{Chunk, Form, Set};

/// The bitmap never covers more blocks than this: 16 MB with its list.
const MOST_BLOCKS: usize = 1 << 21;

#[derive(Default)]
pub(crate) struct Scratch {
    masks: Vec<u32>,
    /// The first `count` are blocks that were set one at a time. One longer than `masks`, so that
    /// a block can be written before it is known to be new.
    touched: Vec<u32>,
    count: usize,
    /// The blocks that whole bitmaps were added to.
    span: Range<usize>,
    /// Chunks beyond `masks`, perhaps with repeats.
    far: Vec<Chunk>,
    far_distinct: usize,
    /// How many chunks ever went to `far`. The bitmap grows only once that has paid for it, so a
    /// few large values stay cheap.
    far_total: usize,
    /// A buffer for `drain`.
    fresh: Vec<Chunk>,
}

impl Scratch {
    #[inline]
    pub fn add(&mut self, [block, bits]: Chunk) {
        let Some(mask) = self.masks.get_mut(block as usize) else {
            return self.add_far([block, bits]);
        };
        self.touched[self.count] = block;
        self.count += usize::from(*mask == 0) & usize::from(bits != 0);
        *mask |= bits;
    }

    #[cold]
    fn add_far(&mut self, chunk: Chunk) {
        if chunk[1] == 0 {
            return;
        }
        self.far_total += 1;
        if self.try_cover(chunk[0] as usize + 1) {
            return self.add(chunk);
        }
        self.far.push(chunk);
        if self.far.len() > 2 * self.far_distinct + 1024 {
            normalize(&mut self.far);
            self.far_distinct = self.far.len();
        }
    }

    fn try_cover(&mut self, blocks: usize) -> bool {
        if blocks > self.masks.len() && blocks <= MOST_BLOCKS.min(64 * self.far_total) {
            self.masks.resize(blocks.next_power_of_two().max(16), 0);
            self.touched.resize(self.masks.len() + 1, 0);
        }
        blocks <= self.masks.len()
    }

    #[inline]
    pub fn add_set(&mut self, set: &Set) {
        match set.form() {
            Form::Sorted(chunks) | Form::Hashed(chunks) => self.add_chunks(chunks),
            Form::Dense { first, masks } => {
                if !self.add_bitmap(first as usize, masks) {
                    set.chunks().for_each(|chunk| self.add(chunk));
                }
            }
        }
    }

    #[inline]
    fn add_chunks(&mut self, chunks: &[Chunk]) {
        // Locals, so that the count and the bounds stay in registers.
        let (masks, touched, mut count) = (&mut self.masks[..], &mut self.touched[..], self.count);
        let mut near = 0;
        for &[block, bits] in chunks {
            let Some(mask) = masks.get_mut(block as usize) else {
                break;
            };
            touched[count] = block;
            count += usize::from(*mask == 0) & usize::from(bits != 0);
            *mask |= bits;
            near += 1;
        }
        self.count = count;
        for &chunk in &chunks[near..] {
            self.add(chunk);
        }
    }

    /// Declines a bitmap far from the earlier ones, as the gap would have to be scanned.
    fn add_bitmap(&mut self, first: usize, masks: &[u32]) -> bool {
        let new = first..first + masks.len();
        let span = if self.span.is_empty() {
            new.clone()
        } else {
            self.span.start.min(new.start)..self.span.end.max(new.end)
        };
        if span.len() > self.span.len() + 4 * new.len() || !self.try_cover(new.end) {
            return false;
        }
        self.span = span;
        for (mask, bits) in self.masks[new].iter_mut().zip(masks) {
            *mask |= bits;
        }
        true
    }

    /// Empties the scratch, and calls `deliver` with the members that `known` lacks, if any.
    pub fn drain(&mut self, known: Option<&Set>, deliver: impl FnOnce(Form<'_>)) {
        let known = known.map_or(Form::Sorted(&[]), Set::form);
        let subtracted = self.subtract(known);
        let span = std::mem::take(&mut self.span);
        let touched = &self.touched[..std::mem::take(&mut self.count)];
        let out = &mut self.fresh;
        out.clear();
        let unchecked = if subtracted { Form::Sorted(&[]) } else { known };
        if !span.is_empty()
            && self.masks[span.clone()]
                .iter()
                .fold(0, |any, mask| any | mask)
                != 0
        {
            let masks = &mut self.masks[span.clone()];
            if subtracted
                && self.far.is_empty()
                && touched
                    .iter()
                    .all(|&block| span.contains(&(block as usize)))
                && let Some(bitmap) = Form::bitmap(span.start as u32, masks)
            {
                deliver(bitmap);
                return masks.fill(0);
            }
            for (block, mask) in (span.start as u32..)
                .zip(masks)
                .filter(|(_, mask)| **mask != 0)
            {
                push_new(out, [block, std::mem::take(mask)], unchecked);
            }
        }
        let in_order = out.len();
        for &block in touched {
            let mask = std::mem::take(&mut self.masks[block as usize]);
            push_new(out, [block, mask], unchecked);
        }
        for chunk in self.far.drain(..) {
            push_new(out, chunk, known);
        }
        self.far_distinct = 0;
        if out.len() > in_order.max(1) {
            normalize(out);
        }
        if !out.is_empty() {
            deliver(Form::Sorted(out));
        }
    }

    /// Clears the members of `known`, if a pass over it is cheaper than a search for each block.
    fn subtract(&mut self, known: Form<'_>) -> bool {
        let held = self.count + self.span.len();
        match known {
            Form::Sorted(chunks) | Form::Hashed(chunks) if chunks.len() <= 6 * held => {
                for &[block, bits] in chunks {
                    if let Some(mask) = self.masks.get_mut(block as usize) {
                        *mask &= !bits;
                    }
                }
                true
            }
            Form::Dense { first, masks } if masks.len() <= 8 * held => {
                let ours = self.masks.get_mut(first as usize..).unwrap_or_default();
                for (mask, bits) in ours.iter_mut().zip(masks) {
                    *mask &= !bits;
                }
                true
            }
            _ => false,
        }
    }
}

#[inline]
fn push_new(out: &mut Vec<Chunk>, [block, mask]: Chunk, known: Form<'_>) {
    let mask = mask & !known.mask(block);
    if mask != 0 {
        out.push([block, mask]);
    }
}

/// Sorts by block and joins the chunks of one block.
fn normalize(chunks: &mut Vec<Chunk>) {
    chunks.sort_unstable_by_key(|&[block, _]| block);
    chunks.dedup_by(|later, kept| {
        let same = later[0] == kept[0];
        if same {
            kept[1] |= later[1];
        }
        same
    });
}

//! A set of words, as 32-bit masks of the blocks that hold any.
//!
//! A set of one block needs no allocation. A larger one is a sorted list of chunks, until it
//! fills enough of its range to be a bitmap, or grows so long that inserting into the list would
//! be slow and it becomes a hash table.

use super::Word;
use super::members::{Chunks, Members, pop_member};
use super::sorted::{add_bits, add_within, merge, position};

/// `[block, mask]`: the words `32 * block + i` for each set bit `i` of `mask`.
pub(crate) type Chunk = [u32; 2];

const LONGEST_SORTED: usize = 256;
const SHORTEST_DENSE: usize = 12;
/// A bitmap may span this many blocks for each one in use.
const DENSE_SPREAD: usize = 4;

const SORTED: u32 = 0;
const HASHED: u32 = 1;
const DENSE: u32 = 2;

pub(crate) fn chunk_of(word: Word) -> Chunk {
    [word >> 5, 1 << (word & 31)]
}

/// A set of words.
#[derive(Clone)]
pub struct Set(Store);

#[derive(Clone)]
enum Store {
    /// Empty if the mask is.
    One(Chunk),
    /// Starts with `[blocks in use << 2 | form, a bitmap's first block]`. Keeping that in the
    /// allocation makes a set 16 bytes.
    Many(Box<[Chunk]>),
}

/// A set's contents. Only `Sorted` has no empty masks.
#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    Sorted(&'a [Chunk]),
    Hashed(&'a [Chunk]),
    Dense { first: u32, masks: &'a [u32] },
}

impl Default for Set {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Set {
    pub(crate) const EMPTY: Self = Self(Store::One([0, 0]));

    pub(crate) fn single(word: Word) -> Self {
        Self(Store::One(chunk_of(word)))
    }

    /// `chunks` ascend by block and have no empty mask, here and wherever a slice is taken.
    pub(crate) fn from_chunks(chunks: &[Chunk]) -> Self {
        Self::with_room(chunks, 0)
    }

    /// Picks the form, with room for about `spare` more blocks.
    fn with_room(chunks: &[Chunk], spare: usize) -> Self {
        let (first, last) = match *chunks {
            [] => return Self::EMPTY,
            [only] => return Self(Store::One(only)),
            [[first, _], .., [last, _]] => (first, last),
        };
        let used = chunks.len();
        let span = (last - first) as usize + 1;
        let header = |form, first| [(used as u32) << 2 | form, first];
        let mut store;
        if is_dense(used, span) {
            let first = first.saturating_sub(spare as u32);
            store = vec![[0, 0]; 1 + ((last - first) as usize + 1 + spare).div_ceil(2)];
            store[0] = header(DENSE, first);
            let masks = store[1..].as_flattened_mut();
            for &[block, mask] in chunks {
                masks[(block - first) as usize] = mask;
            }
        } else if used <= LONGEST_SORTED {
            store = Vec::with_capacity(1 + used + spare);
            store.push(header(SORTED, 0));
            store.extend_from_slice(chunks);
            store.resize(1 + used + spare, [0, 0]);
        } else {
            return Self::hashed(chunks.iter().copied(), used, spare);
        }
        Self(Store::Many(store.into_boxed_slice()))
    }

    #[inline]
    pub(crate) fn form(&self) -> Form<'_> {
        match &self.0 {
            Store::One([_, 0]) => Form::Sorted(&[]),
            Store::One(chunk) => Form::Sorted(std::slice::from_ref(chunk)),
            Store::Many(store) => {
                let ([state, first], body) = (store[0], &store[1..]);
                match state & 3 {
                    SORTED => Form::Sorted(&body[..(state >> 2) as usize]),
                    HASHED => Form::Hashed(body),
                    _ => Form::Dense {
                        first,
                        masks: body.as_flattened(),
                    },
                }
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        matches!(self.0, Store::One([_, 0]))
    }

    /// Its only chunk, if it has no allocation.
    #[inline]
    pub(crate) fn as_chunk(&self) -> Option<Chunk> {
        match self.0 {
            Store::One(chunk) => Some(chunk),
            Store::Many(_) => None,
        }
    }

    /// About the cost of visiting every chunk. It does not touch the allocation.
    #[inline]
    pub(crate) fn weight(&self) -> usize {
        match &self.0 {
            Store::One(_) => 1,
            Store::Many(store) => store.len(),
        }
    }

    /// Any member.
    #[inline]
    pub(crate) fn first(&self) -> Option<Word> {
        self.words().next()
    }

    /// Reads the start of its allocation.
    #[inline]
    pub(super) fn touch(&self) -> u32 {
        match &self.0 {
            Store::One([block, _]) => *block,
            Store::Many(store) => store[0][0],
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self.form() {
            Form::Sorted(chunks) | Form::Hashed(chunks) => {
                chunks.iter().map(|[_, m]| m.count_ones() as usize).sum()
            }
            Form::Dense { masks, .. } => masks.iter().map(|m| m.count_ones() as usize).sum(),
        }
    }

    /// The members among the 32 words of `block`.
    #[inline]
    pub(crate) fn mask(&self, block: u32) -> u32 {
        match self.0 {
            Store::One([only, mask]) => u32::from(only == block) * mask,
            Store::Many(_) => self.form().mask(block),
        }
    }

    /// Whether `word` is a member.
    #[inline(never)]
    #[must_use]
    pub fn contains(&self, word: Word) -> bool {
        let [block, bit] = chunk_of(word);
        self.mask(block) & bit != 0
    }

    /// The chunks with a member, in no promised order.
    #[inline]
    pub(crate) fn chunks(&self) -> Chunks<'_> {
        Chunks::new(self.form())
    }

    /// The members, in no promised order.
    #[inline(never)]
    #[must_use]
    pub fn members(&self) -> Members<'_> {
        Members::new(self.chunks())
    }

    /// The same for the runtime's own loops, which are worth inlining.
    #[inline]
    pub(super) fn words(&self) -> impl Iterator<Item = Word> {
        let mut chunks = self.chunks();
        let mut current = [0, 0];
        std::iter::from_fn(move || {
            if current[1] == 0 {
                current = chunks.next()?;
            }
            Some(pop_member(&mut current))
        })
    }

    pub(crate) fn sorted_chunks(&self) -> Vec<Chunk> {
        self.form().sorted_chunks()
    }

    /// Returns how many members are new, as do the other insertions.
    #[inline]
    pub(crate) fn insert(&mut self, word: Word) -> usize {
        self.insert_chunks(&[chunk_of(word)])
    }

    #[inline]
    pub(crate) fn insert_set(&mut self, other: &Self) -> usize {
        self.insert_form(other.form())
    }

    #[inline]
    pub(crate) fn insert_form(&mut self, other: Form<'_>) -> usize {
        match other {
            Form::Sorted(chunks) => self.insert_chunks(chunks),
            Form::Hashed(_) => self.insert_chunks(&other.sorted_chunks()),
            Form::Dense { first, masks } => (self.insert_bitmap(first, masks))
                .unwrap_or_else(|| self.insert_chunks(&other.sorted_chunks())),
        }
    }

    /// Adds a whole bitmap at vector speed, unless the union would be too sparse for one.
    fn insert_bitmap(&mut self, first: u32, masks: &[u32]) -> Option<usize> {
        let (first, masks) = trim(first, masks);
        let new = first..first + masks.len() as u32;
        let (old, density) = match self.form() {
            Form::Dense { first, masks } => (first..first + masks.len() as u32, masks.len()),
            Form::Sorted([]) => (new.clone(), 0),
            Form::Sorted(chunks) => (chunks[0][0]..chunks[chunks.len() - 1][0] + 1, chunks.len()),
            Form::Hashed(_) => return None,
        };
        let hull = old.start.min(new.start)..old.end.max(new.end);
        if hull != old || !matches!(self.form(), Form::Dense { .. }) {
            // The copy must be paid for by what is added.
            if hull.len() > density + DENSE_SPREAD * masks.len() || density > 8 * masks.len() {
                return None;
            }
            let mut store = vec![[0, 0]; 1 + hull.len().div_ceil(2)];
            store[0] = [DENSE, hull.start];
            let wide = store[1..].as_flattened_mut();
            for [block, mask] in self.chunks() {
                wide[(block - hull.start) as usize] = mask;
            }
            self.0 = Store::Many(store.into_boxed_slice());
        }
        let Store::Many(store) = &mut self.0 else {
            return None;
        };
        let ours = &mut store[1..].as_flattened_mut()[(first - hull.start) as usize..];
        let added = ours
            .iter_mut()
            .zip(masks)
            .map(|(mask, &bits)| add_bits(mask, bits) as u32);
        Some(added.sum::<u32>() as usize)
    }

    #[inline]
    pub(crate) fn insert_chunks(&mut self, chunks: &[Chunk]) -> usize {
        if let (Store::One([block, mask]), &[[new_block, new_mask]]) = (&mut self.0, chunks)
            && (*mask == 0 || *block == new_block)
        {
            *block = new_block;
            return add_bits(mask, new_mask);
        }
        self.insert_or_rebuild(chunks)
    }

    fn insert_or_rebuild(&mut self, chunks: &[Chunk]) -> usize {
        let in_place = match &mut self.0 {
            _ if chunks.is_empty() => Some(0),
            Store::One(_) => None,
            Store::Many(store) => insert_in_place(store, chunks),
        };
        in_place.unwrap_or_else(|| self.rebuild_with(chunks))
    }

    /// A table with room for `more` chunks, unless a bitmap might suit them by now.
    fn rehashed(slots: &[Chunk], more: usize) -> Option<Self> {
        let chunks = || Chunks::new(Form::Hashed(slots));
        let (used, first, last) = chunks().fold((0, u32::MAX, 0), |(n, a, b), [block, _]| {
            (n + 1, block.min(a), block.max(b))
        });
        let span = last.checked_sub(first)? as usize;
        (!is_dense(used + more, span)).then(|| Self::hashed(chunks(), used, used / 2 + more))
    }

    fn hashed(chunks: impl Iterator<Item = Chunk>, used: usize, spare: usize) -> Self {
        let mut store = vec![[0, 0]; 2 + (used + spare) * 3 / 2];
        store[0] = [(used as u32) << 2 | HASHED, 0];
        let slots = &mut store[1..];
        chunks.for_each(|chunk| slots[slot_of(slots, chunk[0])] = chunk);
        Self(Store::Many(store.into_boxed_slice()))
    }

    fn rebuild_with(&mut self, chunks: &[Chunk]) -> usize {
        if self.is_empty() {
            *self = Self::from_chunks(chunks);
            return self.len();
        }
        if let Form::Hashed(slots) = self.form()
            && let Some(larger) = Self::rehashed(slots, chunks.len())
        {
            *self = larger;
            return self.insert_or_rebuild(chunks);
        }
        let listed;
        let old = if let Form::Sorted(old) = self.form() {
            old
        } else {
            listed = self.sorted_chunks();
            &listed
        };
        let (mut short, mut long) = ([[0, 0]; 32], Vec::new());
        let merged = short
            .get_mut(..old.len() + chunks.len())
            .unwrap_or_else(|| {
                long.resize(old.len() + chunks.len(), [0, 0]);
                &mut long
            });
        merged[..old.len()].copy_from_slice(old);
        let (used, added) = merge(merged, old.len(), chunks);
        *self = Self::with_room(&merged[..used], used / 2 + 1);
        added
    }
}

impl<'a> Form<'a> {
    /// These masks as a bitmap, if enough of them are in use for that.
    pub(crate) fn bitmap(first: u32, masks: &'a [u32]) -> Option<Self> {
        let (first, masks) = trim(first, masks);
        let used = masks.iter().map(|&mask| u32::from(mask != 0)).sum::<u32>() as usize;
        is_dense(used, masks.len()).then_some(Self::Dense { first, masks })
    }

    fn sorted_chunks(self) -> Vec<Chunk> {
        let mut chunks = Vec::with_capacity(match self {
            Form::Sorted(chunks) | Form::Hashed(chunks) => chunks.len(),
            Form::Dense { masks, .. } => masks.len(),
        });
        chunks.extend(Chunks::new(self));
        if let Form::Hashed(_) = self {
            chunks.sort_unstable_by_key(|&[block, _]| block);
        }
        chunks
    }

    #[inline]
    pub(crate) fn mask(self, block: u32) -> u32 {
        match self {
            Form::Sorted(chunks) => position(chunks, block).map_or(0, |i| chunks[i][1]),
            Form::Hashed(slots) => slots[slot_of(slots, block)][1],
            Form::Dense { first, masks } => {
                let offset = block.wrapping_sub(first) as usize;
                masks.get(offset).copied().unwrap_or(0)
            }
        }
    }
}

fn is_dense(used: usize, span: usize) -> bool {
    used >= SHORTEST_DENSE && span <= used * DENSE_SPREAD
}

/// Drops the empty masks at both ends.
fn trim(first: u32, masks: &[u32]) -> (u32, &[u32]) {
    let end = masks
        .iter()
        .rposition(|&mask| mask != 0)
        .map_or(0, |last| last + 1);
    let start = masks[..end].iter().position(|&mask| mask != 0).unwrap_or(0);
    (first + start as u32, &masks[start..end])
}

/// The slot that holds `block`, or the free one where it belongs. Some slot is always free.
#[inline]
fn slot_of(slots: &[Chunk], block: u32) -> usize {
    let hash = u64::from(block.wrapping_mul(0x9E37_79B9));
    let mut slot = ((hash * slots.len() as u64) >> 32) as usize;
    while slots[slot][1] != 0 && slots[slot][0] != block {
        slot = if slot + 1 == slots.len() { 0 } else { slot + 1 };
    }
    slot
}

/// Changes nothing and gives `None` if `chunks` might not fit.
fn insert_in_place(store: &mut [Chunk], chunks: &[Chunk]) -> Option<usize> {
    let ([state, first], body) = store.split_first_mut()?;
    let mut used = (*state >> 2) as usize;
    let mut added = 0;
    match *state & 3 {
        SORTED if used + chunks.len() > body.len() => return add_within(&mut body[..used], chunks),
        SORTED => (used, added) = merge(body, used, chunks),
        HASHED if (used + chunks.len()) * 4 > body.len() * 3 => return None,
        HASHED => {
            for &[block, mask] in chunks {
                let slot = &mut body[slot_of(body, block)];
                used += usize::from(slot[1] == 0);
                slot[0] = block;
                added += add_bits(&mut slot[1], mask);
            }
        }
        _ => {
            let masks = body.as_flattened_mut();
            chunks.first()?[0].checked_sub(*first)?;
            masks.get((chunks.last()?[0] - *first) as usize)?;
            for &[block, mask] in chunks {
                added += add_bits(&mut masks[(block - *first) as usize], mask);
            }
        }
    }
    *state = (used as u32) << 2 | (*state & 3);
    Some(added)
}

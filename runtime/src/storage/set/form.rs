//! A set of words, stored as a 32-bit mask for each block that holds a member.
//!
//! A *block* is 32 neighbouring words: word `w` is bit `w % 32` of block `w / 32`. A *chunk* is a
//! block's number with its mask. A set starts as a sorted list of chunks. It becomes a bitmap when
//! it fills enough of its range, or a hash table when it is so long that inserting into the list
//! would be slow. All three forms are slices of pairs, and the first pair tells them apart:
//!
//! ```text
//! sorted   {1, 3, 70}       [0, 0b1010] [2, 0b100_0000]
//! bitmap   {64, ..., 447}   [DENSE | 2, 0], then the masks of blocks 2 to 13 in six pairs
//! hashed   2,000 chunks     [HASHED, 2000], then slots: each a chunk, or free if its mask is 0
//! ```

use std::ops::Range;

use crate::storage::word::Word;
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// `[block, mask]`: the words `32 * block + i` for each set bit `i` of `mask`.
pub(crate) type Chunk = [u32; 2];

/// A bitmap starts with `[DENSE | first block, 0]`, and a hash table with `[HASHED, slots in use]`.
/// Block numbers have only 27 bits, so neither header can be mistaken for a chunk.
pub(crate) const DENSE: u32 = 1 << 31;
pub(crate) const HASHED: u32 = 1 << 30;

#[inline]
pub(crate) fn chunk_of(word: Word) -> Chunk {
    [word >> 5, 1 << (word & 31)]
}

/// A set of words, borrowed from where it is stored.
#[derive(Clone, Copy)]
pub struct Set<'a>(pub(in crate::storage) &'a [Chunk]);

/// A set's contents, without the header. `Hashed` and `Dense` may contain empty masks, and `Sorted`
/// never does.
#[derive(Clone, Copy)]
pub(crate) enum SetForm<'a> {
    Sorted(&'a [Chunk]),
    Hashed(&'a [Chunk]),
    Dense { first: u32, masks: &'a [u32] },
}

impl<'a> Set<'a> {
    pub(crate) const EMPTY: Self = Self(&[]);

    /// The set of one chunk, whose mask must not be empty.
    #[inline]
    pub(crate) fn of(chunk: &'a Chunk) -> Self {
        Self(std::slice::from_ref(chunk))
    }

    #[inline]
    pub(in crate::storage) fn form(self) -> SetForm<'a> {
        match self.0 {
            [[head, _], body @ ..] if *head >= DENSE => SetForm::Dense {
                first: head - DENSE,
                masks: body.as_flattened(),
            },
            [[HASHED, _], slots @ ..] => SetForm::Hashed(slots),
            chunks => SetForm::Sorted(chunks),
        }
    }

    pub(in crate::storage) fn code_path(self) -> CodePath {
        match self.form() {
            SetForm::Sorted([_]) => CodePath::InlineSet,
            SetForm::Sorted(_) => CodePath::SortedSet,
            SetForm::Hashed(_) => CodePath::HashedSet,
            SetForm::Dense { .. } => CodePath::BitmapSet,
        }
    }

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// The number of pairs that the set is stored in, which estimates the cost of visiting every
    /// chunk. Finding it reads no chunk.
    #[inline]
    pub(crate) fn weight(self) -> usize {
        self.0.len()
    }

    /// The set's raw representation, header included, as it is stored and sent to other processes.
    #[inline]
    pub(crate) fn stored(self) -> &'a [u32] {
        self.0.as_flattened()
    }

    #[inline]
    pub(crate) fn from_stored(words: &'a [u32]) -> Self {
        Self(words.as_chunks().0)
    }

    /// An upper bound on the members: the last word of the last block in use. `None` if the set is
    /// empty, or if it is a hash table, which would have to be searched.
    #[inline]
    pub(crate) fn greatest_bound(self) -> Option<Word> {
        match self.form() {
            SetForm::Sorted(chunks) => chunks.last().map(|[block, _]| block << 5 | 31),
            SetForm::Dense { first, masks } => {
                Some((first + masks.iter().rposition(|&mask| mask != 0)? as u32) << 5 | 31)
            }
            SetForm::Hashed(_) => None,
        }
    }

    /// The set's chunk, if the set is stored as exactly one.
    #[inline]
    pub(crate) fn only_chunk(self) -> Option<Chunk> {
        match *self.0 {
            [only] => Some(only),
            _ => None,
        }
    }

    /// Some member, which need not be the least. `None` if the set is empty.
    #[inline]
    pub(crate) fn first(self) -> Option<Word> {
        self.members().next()
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        match self.form() {
            SetForm::Sorted(chunks) | SetForm::Hashed(chunks) => {
                chunks.iter().map(|[_, m]| m.count_ones() as usize).sum()
            }
            SetForm::Dense { masks, .. } => (masks.chunks(1 << 20))
                .map(|masks| masks.iter().map(|m| m.count_ones()).sum::<u32>() as usize)
                .sum(),
        }
    }

    /// The members among the 32 words of `block`.
    #[inline]
    pub(in crate::storage) fn mask(self, block: u32) -> u32 {
        self.form().mask(block)
    }

    /// Whether `word` is a member.
    #[inline(never)]
    #[must_use]
    pub fn contains(self, word: Word) -> bool {
        let [block, bit] = chunk_of(word);
        self.mask(block) & bit != 0
    }

    /// The chunks with a member. They ascend, unless the set is hashed.
    #[inline]
    pub(crate) fn chunks(self) -> Chunks<'a> {
        let (rest, next_block) = match self.form() {
            SetForm::Sorted(chunks) | SetForm::Hashed(chunks) => (chunks.as_flattened(), LISTED),
            SetForm::Dense { first, masks } => (masks, first),
        };
        Chunks { rest, next_block }
    }

    /// Visits each non-empty chunk whose block number agrees with `residue` under the mask `bits`,
    /// which must be one less than a power of two. A residue of 1 and a mask of 3 visit blocks 1,
    /// 5, 9 and so on.
    #[inline]
    pub(crate) fn for_blocks_like(self, residue: u32, bits: u32, mut visit: impl FnMut(Chunk)) {
        match self.form() {
            SetForm::Sorted(chunks) | SetForm::Hashed(chunks) => (chunks.iter().copied())
                .filter(|&[block, mask]| (block ^ residue) & bits == 0 && mask != 0)
                .for_each(visit),
            SetForm::Dense { first, masks } => {
                let mut at = (residue.wrapping_sub(first) & bits) as usize;
                while let Some(&mask) = masks.get(at) {
                    if mask != 0 {
                        visit([first + at as u32, mask]);
                    }
                    at += bits as usize + 1;
                }
            }
        }
    }

    /// The members, in no promised order.
    #[inline]
    #[must_use]
    pub fn members(self) -> Members<'a> {
        Members {
            current: [0, 0],
            rest: self.chunks(),
        }
    }

    pub(in crate::storage) fn sorted_chunks(self) -> Vec<Chunk> {
        let mut chunks = Vec::with_capacity(self.weight());
        chunks.extend(self.chunks());
        if let SetForm::Hashed(_) = self.form() {
            sort_by_block(&mut chunks);
        }
        chunks
    }
}

impl SetForm<'_> {
    #[inline(always)]
    pub fn mask(self, block: u32) -> u32 {
        match self {
            SetForm::Sorted(chunks) => match chunks.get(last_up_to(chunks, block)) {
                Some(&[found, mask]) => mask & all_if(found == block),
                None => 0,
            },
            SetForm::Hashed(slots) => slots[slot_of(slots, block)][1],
            SetForm::Dense { first, masks } => {
                let offset = block.wrapping_sub(first) as usize;
                masks.get(offset).copied().unwrap_or(0)
            }
        }
    }
}

#[inline(always)]
pub(crate) fn all_if(condition: bool) -> u32 {
    u32::from(condition).wrapping_neg()
}

/// The position of the last chunk whose block is at most `block`, or zero if there is no such
/// chunk. The binary search does not branch on the chunks that it reads, so the processor can
/// overlap one search with the next.
#[inline(always)]
pub(crate) fn last_up_to(chunks: &[Chunk], block: u32) -> usize {
    let (mut base, mut size) = (0, chunks.len());
    while size > 1 {
        let middle = base + size / 2;
        base = std::hint::select_unpredictable(chunks[middle][0] <= block, middle, base);
        size -= size / 2;
    }
    base
}

/// The slot that holds `block`, or else the free slot where `block` belongs. The table must have a
/// free slot, or the search might not end.
#[inline]
pub(crate) fn slot_of(slots: &[Chunk], block: u32) -> usize {
    let hash = u64::from(block.wrapping_mul(0x9E37_79B9));
    let mut slot = ((hash * slots.len() as u64) >> 32) as usize;
    while slots[slot][1] != 0 && slots[slot][0] != block {
        slot = if slot + 1 == slots.len() { 0 } else { slot + 1 };
    }
    slot
}

#[inline]
pub(crate) fn is_dense(used: usize, span: usize) -> bool {
    used >= Tuning::SHORTEST_BITMAP && span <= used * Tuning::BITMAP_SPREAD
}

/// The range of blocks from the first chunk to the last. The chunks must be sorted, and there must
/// be at least one.
#[inline]
pub(crate) fn span_of(chunks: &[Chunk]) -> Range<u32> {
    chunks[0][0]..chunks[chunks.len() - 1][0] + 1
}

#[inline]
pub(crate) fn hull(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.min(b.start)..a.end.max(b.end)
}

/// How many masks have a member.
pub(crate) fn used(masks: &[u32]) -> usize {
    masks.iter().map(|&mask| u32::from(mask != 0)).sum::<u32>() as usize
}

/// Drops the empty masks at both ends of a bitmap that starts at block `first`. Returns the new
/// first block and the remaining masks.
pub(crate) fn trim(first: u32, masks: &[u32]) -> (u32, &[u32]) {
    let is_empty = |group: &&[u32; 16]| group.iter().fold(0, |any, mask| any | mask) == 0;
    let skipped = 16 * masks.as_chunks().0.iter().take_while(is_empty).count();
    let Some(start) = masks[skipped..].iter().position(|&mask| mask != 0) else {
        return (first, &[]);
    };
    let masks = &masks[skipped + start..];
    let groups = masks.as_rchunks().1.iter().rev();
    let masks = &masks[..masks.len() - 16 * groups.take_while(is_empty).count()];
    let last = masks.iter().rposition(|&mask| mask != 0).unwrap_or(0);
    (first + (skipped + start) as u32, &masks[..=last])
}

/// The value of `Chunks::next_block` for a set that is not a bitmap. There each mask is preceded by
/// its block's number, so blocks need not be counted.
const LISTED: u32 = u32::MAX;

/// The chunks of a set that hold a member.
#[derive(Clone)]
pub(crate) struct Chunks<'a> {
    rest: &'a [u32],
    next_block: u32,
}

impl Chunks<'_> {
    #[inline]
    pub(in crate::storage) fn is_done(&self) -> bool {
        self.rest.is_empty()
    }
}

impl Iterator for Chunks<'_> {
    type Item = Chunk;

    #[inline]
    fn next(&mut self) -> Option<Chunk> {
        loop {
            let chunk;
            (chunk, self.rest) = match (self.next_block, self.rest) {
                (LISTED, [block, mask, rest @ ..]) => ([*block, *mask], rest),
                (block, [mask, rest @ ..]) => {
                    self.next_block += 1;
                    ([block, *mask], rest)
                }
                (_, []) => return None,
            };
            if chunk[1] != 0 {
                return Some(chunk);
            }
        }
    }
}

#[inline]
pub(crate) fn pop_member([block, mask]: &mut Chunk) -> Word {
    let word = *block << 5 | mask.trailing_zeros();
    *mask &= *mask - 1;
    word
}

/// The least and the greatest member of a chunk, whose mask must not be empty.
#[inline]
pub(crate) fn ends_of([block, mask]: Chunk) -> [Word; 2] {
    [
        block << 5 | mask.trailing_zeros(),
        block << 5 | mask.ilog2(),
    ]
}

/// The members of a set.
#[derive(Clone)]
pub struct Members<'a> {
    current: Chunk,
    rest: Chunks<'a>,
}

impl Iterator for Members<'_> {
    type Item = Word;

    #[inline]
    fn next(&mut self) -> Option<Word> {
        if self.current[1] == 0 {
            self.current = self.rest.next()?;
        }
        Some(pop_member(&mut self.current))
    }
}

#[inline(never)]
pub(super) fn sort_by_block(chunks: &mut [Chunk]) {
    chunks.sort_unstable_by_key(|&[block, _]| block);
}

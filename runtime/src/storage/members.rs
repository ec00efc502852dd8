//! Iteration over a set, and over what several sets have in common.

use std::slice;

use super::Word;
use super::set::{Chunk, Form, Set};

/// The chunks of a set that hold a member.
#[derive(Clone)]
pub(crate) struct Chunks<'a> {
    listed: slice::Iter<'a, Chunk>,
    masks: slice::Iter<'a, u32>,
    next_block: u32,
}

impl<'a> Chunks<'a> {
    #[inline]
    pub fn new(form: Form<'a>) -> Self {
        let (listed, masks, next_block): (&[Chunk], &[u32], _) = match form {
            Form::Sorted(chunks) | Form::Hashed(chunks) => (chunks, &[], 0),
            Form::Dense { first, masks } => (&[], masks, first),
        };
        Self {
            listed: listed.iter(),
            masks: masks.iter(),
            next_block,
        }
    }
}

impl Iterator for Chunks<'_> {
    type Item = Chunk;

    #[inline]
    fn next(&mut self) -> Option<Chunk> {
        if let Some(&chunk) = self.listed.find(|chunk| chunk[1] != 0) {
            return Some(chunk);
        }
        for &mask in &mut self.masks {
            self.next_block += 1;
            if mask != 0 {
                return Some([self.next_block - 1, mask]);
            }
        }
        None
    }
}

#[inline]
pub(super) fn pop_member([block, mask]: &mut Chunk) -> Word {
    let word = *block << 5 | mask.trailing_zeros();
    *mask &= *mask - 1;
    word
}

/// The members of a set.
#[derive(Clone)]
pub struct Members<'a> {
    current: Chunk,
    rest: Chunks<'a>,
}

impl<'a> Members<'a> {
    #[inline]
    pub(crate) fn new(mut rest: Chunks<'a>) -> Self {
        let current = rest.next().unwrap_or_default();
        Self { current, rest }
    }

    // Out of line, so that each loop in generated code stays a few instructions to compile.
    #[inline(never)]
    fn refill(&mut self) -> bool {
        self.current = self.rest.next().unwrap_or_default();
        self.current[1] != 0
    }
}

impl Iterator for Members<'_> {
    type Item = Word;

    #[inline]
    fn next(&mut self) -> Option<Word> {
        (self.current[1] != 0 || self.refill()).then(|| pop_member(&mut self.current))
    }
}

/// The words in all of some sets and in none of others. The smallest set proposes and the others
/// check, which is what makes a join worst-case optimal.
pub struct Meet<'a> {
    current: Chunk,
    proposals: Chunks<'a>,
    checks: &'a [&'a Set],
    excluded: &'a [&'a Set],
    cost: usize,
}

impl<'a> Meet<'a> {
    /// `required` is not empty, and is reordered.
    pub(crate) fn new<'s: 'a>(required: &'a mut [&'s Set], excluded: &'a [&'a Set]) -> Self {
        for i in 1..required.len() {
            if required[i].weight() < required[0].weight() {
                required.swap(0, i);
            }
        }
        Self {
            current: [0, 0],
            proposals: required[0].chunks(),
            checks: &required[1..],
            excluded,
            cost: required[0].weight(),
        }
    }

    /// About the work of running through it.
    pub(crate) fn cost(&self) -> usize {
        self.cost
    }

    #[inline]
    pub(crate) fn next_chunk(&mut self) -> Option<Chunk> {
        let (checks, excluded) = (self.checks, self.excluded);
        self.proposals.find_map(|[block, mut mask]| {
            for set in checks {
                mask &= set.mask(block);
                if mask == 0 {
                    return None;
                }
            }
            for set in excluded {
                mask &= !set.mask(block);
            }
            (mask != 0).then_some([block, mask])
        })
    }

    #[inline(never)]
    fn refill(&mut self) -> bool {
        self.current = self.next_chunk().unwrap_or_default();
        self.current[1] != 0
    }
}

impl Iterator for Meet<'_> {
    type Item = Word;

    #[inline]
    fn next(&mut self) -> Option<Word> {
        (self.current[1] != 0 || self.refill()).then(|| pop_member(&mut self.current))
    }
}

//! The words that are in all *required* sets and in no *excluded* set.
//!
//! The lightest required set, which has the fewest chunks, *proposes* its chunks, and the other
//! sets only *check* them. So the work follows the smallest set, which is what makes a join
//! worst-case optimal:
//!
//! ```text
//!                          block 0     block 1   block 2   block 5
//! required, proposes       {1, 3, 4}             {70}
//! required, checks         {3, 4, 9}   {40}                {160}
//! excluded                 {4}
//! result                   {3}         unread    empty     unread
//! ```

use super::arena::{Arena, Handle};
use super::form::{Chunk, Chunks, Set, SetForm, all_if, chunk_of, pop_member, sort_by_block};
use super::insert::retain_lacking;
use crate::storage::word::Word;

/// Moves the lightest set to the front, and returns it apart from the others. `sets` must not be
/// empty.
#[inline]
fn lightest_first<'a, 's>(sets: &'a mut [Set<'s>]) -> (Set<'s>, &'a [Set<'s>]) {
    for i in 1..sets.len() {
        if sets[i].weight() < sets[0].weight() {
            sets.swap(0, i);
        }
    }
    (sets[0], &sets[1..])
}

/// The members of a proposed chunk that are in all of `checks` and in none of `excluded`.
#[inline(always)]
fn remainder([block, mut mask]: Chunk, checks: &[Set<'_>], excluded: &[Set<'_>]) -> Chunk {
    for set in checks {
        mask &= set.mask(block);
        if mask == 0 {
            return [block, 0];
        }
    }
    for set in excluded {
        mask &= !set.mask(block);
    }
    [block, mask]
}

// Out of line, as is `refill`, so that each loop in generated code stays short to compile.
#[inline(never)]
fn check(only: Chunk, checks: &[Set<'_>], excluded: &[Set<'_>]) -> Chunk {
    remainder(only, checks, excluded)
}

/// The words of an intersection, one at a time.
pub struct Intersection<'a> {
    current: Chunk,
    proposals: Chunks<'a>,
    /// The unread chunks of the first checking set, if that set is walked in step with the
    /// proposals. Empty if it is searched for each proposal instead.
    merged: &'a [Chunk],
    checks: &'a [Set<'a>],
    excluded: &'a [Set<'a>],
}

impl<'a> Intersection<'a> {
    /// Starts an intersection, and estimates the work of running through it. `required` must not be
    /// empty.
    #[inline]
    pub(crate) fn new<'s: 'a>(
        required: &'a mut [Set<'s>],
        excluded: &'a [Set<'a>],
    ) -> (Self, usize) {
        let (proposer, checks) = lightest_first(required);
        let (current, proposals) = match *proposer.0 {
            [only] => (check(only, checks, excluded), Set::EMPTY),
            _ => ([0, 0], proposer),
        };
        let merged = match checks.first() {
            Some(first) if is_worth_merging(proposals.weight(), first.weight()) => {
                match (proposals.form(), first.form()) {
                    (SetForm::Sorted(_), SetForm::Sorted(chunks)) => chunks,
                    _ => &[],
                }
            }
            _ => &[],
        };
        let intersection = Self {
            current,
            merged,
            proposals: proposals.chunks(),
            checks,
            excluded,
        };
        (intersection, proposer.weight())
    }

    #[inline(never)]
    fn refill(&mut self) -> bool {
        if !self.merged.is_empty() {
            for [block, mask] in &mut self.proposals {
                let mask = mask & next_mask(&mut self.merged, block);
                if mask != 0 {
                    self.current = remainder([block, mask], &self.checks[1..], self.excluded);
                    if self.current[1] != 0 {
                        return true;
                    }
                }
            }
        }
        for proposal in &mut self.proposals {
            self.current = remainder(proposal, self.checks, self.excluded);
            if self.current[1] != 0 {
                return true;
            }
        }
        false
    }
}

impl Iterator for Intersection<'_> {
    type Item = Word;

    #[inline]
    fn next(&mut self) -> Option<Word> {
        let has_more = self.current[1] != 0 || (!self.proposals.is_done() && self.refill());
        has_more.then(|| pop_member(&mut self.current))
    }
}

/// Computes an intersection as a whole set, in buffers that it keeps.
#[derive(Default)]
pub(crate) struct Intersector {
    kept: Vec<Chunk>,
    arena: Arena,
    result: Handle,
}

impl Intersector {
    /// The words that are in all of `required`, in none of `excluded`, and not among `except`.
    /// `required` must not be empty, and is left with its lightest set first.
    #[inline]
    pub fn intersect<'a, 's: 'a>(
        &'a mut self,
        required: &mut [Set<'s>],
        excluded: &[Set<'_>],
        except: &[Word],
    ) -> Set<'a> {
        let (proposer, checks) = lightest_first(required);
        if let [only] = *proposer.0 {
            let [block, mut mask] = remainder(only, checks, excluded);
            for [other, bit] in except.iter().map(|&word| chunk_of(word)) {
                mask &= !(bit & all_if(other == block));
            }
            self.result = [block, mask];
            return self.arena.set(&self.result);
        }
        if checks.is_empty()
            && excluded.is_empty()
            && !except.iter().any(|&word| proposer.contains(word))
        {
            return proposer;
        }
        self.intersect_several(proposer, checks, excluded, except)
    }

    fn intersect_several(
        &mut self,
        proposer: Set<'_>,
        checks: &[Set<'_>],
        excluded: &[Set<'_>],
        except: &[Word],
    ) -> Set<'_> {
        let kept = &mut self.kept;
        kept.clear();
        let length = match proposer.form() {
            SetForm::Dense { first, .. } => {
                kept.extend_from_slice(&proposer.0[1..]);
                let masks = kept.as_flattened_mut();
                filter_bitmap((first, masks), checks, excluded, except);
                self.arena.clear();
                self.result = self.arena.push_bitmap(first, masks);
                return self.arena.set(&self.result);
            }
            SetForm::Sorted(chunks) => {
                kept.extend_from_slice(chunks);
                filter_list((kept, true), checks, excluded, except)
            }
            SetForm::Hashed(_) => {
                kept.extend(proposer.chunks());
                let length = filter_list((kept, false), checks, excluded, except);
                sort_by_block(&mut kept[..length]);
                length
            }
        };
        Set(&kept[..length])
    }
}

/// The chunks that a merge compares at once.
const LANES: usize = 8;

#[inline]
fn is_worth_merging(proposals: usize, checked: usize) -> bool {
    (2 * LANES..=4 * LANES * proposals).contains(&checked)
}

/// The mask of `block` in a sorted list, which must have at least `LANES` chunks. Advances `rest`
/// past chunks of lower blocks, so successive calls must ask for ascending blocks.
#[inline(always)]
fn next_mask(rest: &mut &[Chunk], block: u32) -> u32 {
    while rest.len() > LANES && rest[LANES - 1][0] < block {
        *rest = &rest[LANES.min(rest.len() - LANES)..];
    }
    (rest[..LANES].iter()).fold(0, |found, &[own, mask]| found | mask & all_if(own == block))
}

/// Reduces `list` to the members that pass the checks and the exclusions. Moves the chunks that are
/// left to the front, and returns their number.
#[inline]
fn filter_list(
    (mut list, is_sorted): (&mut [Chunk], bool),
    checks: &[Set<'_>],
    excluded: &[Set<'_>],
    except: &[Word],
) -> usize {
    let flips =
        (checks.iter().map(|set| (set, u32::MAX))).chain(excluded.iter().map(|set| (set, 0)));
    for (set, flip) in flips {
        // Each form has its own loop, so that the form is not tested again for each chunk.
        let count = match set.form() {
            SetForm::Sorted(mut rest) if is_sorted && is_worth_merging(list.len(), rest.len()) => {
                retain_lacking(list, |[block, _]| next_mask(&mut rest, block) ^ flip)
            }
            form @ SetForm::Sorted(_) => retain_lacking(list, |[block, _]| form.mask(block) ^ flip),
            form @ SetForm::Hashed(_) => retain_lacking(list, |[block, _]| form.mask(block) ^ flip),
            form @ SetForm::Dense { .. } => {
                retain_lacking(list, |[block, _]| form.mask(block) ^ flip)
            }
        };
        list = &mut list[..count];
    }
    for [other, bit] in except.iter().map(|&word| chunk_of(word)) {
        let count = retain_lacking(list, |[block, _]| u32::from(block == other) * bit);
        list = &mut list[..count];
    }
    list.len()
}

fn filter_bitmap(
    (first, ours): (u32, &mut [u32]),
    checks: &[Set<'_>],
    excluded: &[Set<'_>],
    except: &[Word],
) {
    let exclude = |ours: &mut [u32], [block, bits]: Chunk| {
        if let Some(mask) = ours.get_mut(block.wrapping_sub(first) as usize) {
            *mask &= !bits;
        }
    };
    let flips =
        (checks.iter().map(|set| (set, 0))).chain(excluded.iter().map(|set| (set, u32::MAX)));
    for (set, flip) in flips {
        match set.form() {
            SetForm::Dense {
                first: start,
                masks,
            } => {
                let before = (start.saturating_sub(first) as usize).min(ours.len());
                let masks = (masks.get(first.saturating_sub(start) as usize..)).unwrap_or_default();
                let (below, rest) = ours.split_at_mut(before);
                let (shared, above) = rest.split_at_mut(masks.len().min(rest.len()));
                (shared.iter_mut().zip(masks)).for_each(|(mask, bits)| *mask &= bits ^ flip);
                if flip == 0 {
                    below.fill(0);
                    above.fill(0);
                }
            }
            SetForm::Sorted(chunks) if flip != 0 && chunks.len() <= 4 * ours.len() => {
                chunks.iter().for_each(|&chunk| exclude(ours, chunk));
            }
            form => {
                let in_use = (first..).zip(&mut *ours).filter(|(_, mask)| **mask != 0);
                in_use.for_each(|(block, mask)| *mask &= form.mask(block) ^ flip);
            }
        }
    }
    except
        .iter()
        .for_each(|&word| exclude(ours, chunk_of(word)));
}

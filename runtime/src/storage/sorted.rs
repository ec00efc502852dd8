//! Merging lists of chunks that ascend by block.

use super::Chunk;

/// Beyond this ratio of lengths, the longer list is searched and not walked.
const SEARCH_RATIO: usize = 8;

/// Adds `bits`, and returns how many were new.
#[inline]
pub(super) fn add_bits(mask: &mut u32, bits: u32) -> usize {
    let new = bits & !*mask;
    *mask |= bits;
    new.count_ones() as usize
}

#[inline]
pub(super) fn position(chunks: &[Chunk], block: u32) -> Result<usize, usize> {
    chunks.binary_search_by_key(&block, |&[block, _]| block)
}

/// Merges `new` into the first `used` chunks of `all`, which has room for both. Returns how many
/// chunks are then in use, and how many members are new.
pub(super) fn merge(all: &mut [Chunk], used: usize, new: &[Chunk]) -> (usize, usize) {
    // From the back, leaving a gap for each block that both have.
    let (mut old, mut end, mut added) = (used, used + new.len(), 0);
    let mut rest = new;
    if new.len() * SEARCH_RATIO < used {
        while let Some(&[block, bits]) = rest.split_off_last() {
            let (at, after, mut mask) = match position(&all[..old], block) {
                Ok(at) => (at, at + 1, all[at][1]),
                Err(at) => (at, at, 0),
            };
            added += add_bits(&mut mask, bits);
            if new.len() == 1 && at < after {
                all[at][1] = mask;
                return (used, added);
            }
            end -= old - after + 1;
            all.copy_within(after..old, end + 1);
            (all[end], old) = ([block, mask], at);
        }
    }
    // Without branches on the blocks, which are unpredictable.
    while let (Some(&[new_block, bits]), true) = (rest.last(), old > 0) {
        let [old_block, mask] = all[old - 1];
        let (from_old, from_new) = (old_block >= new_block, new_block >= old_block);
        let mut mask = mask * u32::from(from_old);
        added += add_bits(&mut mask, bits * u32::from(from_new));
        end -= 1;
        all[end] = [old_block.max(new_block), mask];
        old -= usize::from(from_old);
        rest = &rest[..rest.len() - usize::from(from_new)];
    }
    end -= rest.len();
    all[end..][..rest.len()].copy_from_slice(rest);
    added += rest
        .iter()
        .map(|[_, mask]| mask.count_ones() as usize)
        .sum::<usize>();
    let total = used + new.len();
    if end > old {
        all.copy_within(end..total, old);
    }
    (total - (end - old), added)
}

/// Adds `new` where `old` has all its blocks already; otherwise changes nothing.
pub(super) fn add_within(old: &mut [Chunk], new: &[Chunk]) -> Option<usize> {
    let all_there =
        new.len() <= old.len() && new.iter().all(|&[block, _]| position(old, block).is_ok());
    let add = |&[block, bits]: &Chunk| {
        position(old, block).map_or(0, |at| add_bits(&mut old[at][1], bits))
    };
    all_there.then(|| new.iter().map(add).sum())
}

//! Deals words to shards in *runs* of neighbours.
//!
//! Neighbouring keys tend to be looked up together, also in tables that are not split, so a long
//! run saves cache misses. Small words have short runs, as a column may have only a few of them.

use crate::storage::word::Word;

const LONGEST_RUN_BITS: u32 = 7;
/// Each shard has two to this power runs among the words of one length, or more.
const RUNS_BITS: u32 = 2;

#[inline(always)]
fn run_bits(word: Word, shard_bits: u32) -> u32 {
    (word | 1)
        .ilog2()
        .saturating_sub(shard_bits + RUNS_BITS)
        .min(LONGEST_RUN_BITS)
}

/// The word's shard, among `1 << shard_bits`.
#[inline(always)]
pub(crate) fn shard_of(word: Word, shard_bits: u32) -> usize {
    let run = word >> run_bits(word, shard_bits);
    let scrambled = run ^ ((run >> shard_bits).wrapping_mul(0x85EB_CA6B) >> 24);
    scrambled as usize & ((1 << shard_bits) - 1)
}

/// Identifies a word among those of its shard. It keeps their order, and dense words stay dense.
#[inline(always)]
pub(crate) fn within_shard(word: Word, shard_bits: u32) -> u32 {
    if shard_bits == 0 {
        return word;
    }
    let low = (1 << run_bits(word, shard_bits)) - 1;
    word >> shard_bits & !low | word & low
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shard_numbers_its_words_in_order_with_no_gap() {
        for bits in [0, 1, 3, 8] {
            let mut next = vec![0; 1 << bits];
            for word in 0..1 << 19 {
                let next = &mut next[shard_of(word, bits)];
                assert_eq!(within_shard(word, bits), std::mem::replace(next, *next + 1));
            }
        }
    }
}

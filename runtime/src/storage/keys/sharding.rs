//! Deals words to shards in *runs* of neighbouring words.
//!
//! Neighbouring keys tend to be looked up together, also in tables that are not split, so a long
//! run saves cache misses. Small words have short runs, because a column may have only a few small
//! words, and they must still reach every shard. With two shards, runs have 1 word below 16, 2
//! words below 32, and so on up to 128 words:
//!
//! ```text
//! word            0  1  2  3  4  5  ...  16  17  18  19
//! shard_of        0  1  1  0  1  0  ...   1   1   0   0
//! within_shard    0  0  1  1  2  2  ...   8   9   8   9
//! ```

use crate::storage::word::Word;

const LONGEST_RUN_BITS: u32 = 7;
/// Among the words of one bit length, each shard gets at least `1 << RUNS_BITS` runs, if there are
/// enough words.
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

/// The word's position among the words of its shard. Positions keep the order of the words and have
/// no gaps, so keys that are dense in a table are dense in each shard.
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

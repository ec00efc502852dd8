//! Words for wide and negative integers, with no dictionary.
//!
//! Such values come in clusters: addresses, timestamps, offsets below zero. A *window* is an
//! aligned stretch of 2²² integers. The top quarter of the words is divided into 256 *places* of
//! the same length, and each window can use only one of them. So neighbouring values get
//! neighbouring words, and their sets stay dense:
//!
//! ```text
//! value           window   offset    place   word
//! 5,000,000,000   1,192    0x5_F200  32      0xC000_0000 + (32 << 22) + 0x5_F200 = 0xC805_F200
//! 5,000,000,001   1,192    0x5_F201  32      0xC805_F201
//! ```
//!
//! The first window to need a place takes it for good. A value goes to the dictionary if another
//! window has taken its place, or if it has over 48 bits and so is likely a hash.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::storage::Word;

/// The words from here up are in windows.
pub(super) const FIRST_IN_WINDOW: Word = 3 << 30;

const CLUSTERED_BITS: u32 = 48;
const OFFSET_BITS: u32 = 22;
const OFFSETS: u64 = (1 << OFFSET_BITS) - 1;
const PLACES: usize = 1 << (30 - OFFSET_BITS);
const FREE: u64 = 0;

/// For each place, the last value of the window that has taken it, or `FREE`.
pub(super) struct Windows([AtomicU64; PLACES]);

impl Windows {
    pub fn new() -> Self {
        Self([const { AtomicU64::new(FREE) }; PLACES])
    }

    /// The value's word. `None` if the value has over 48 bits, if another window has taken its
    /// place, or if the place is free and `may_take` is false.
    #[inline]
    pub fn word(&self, value: u64, may_take: bool) -> Option<Word> {
        if !matches!(value as i64 >> CLUSTERED_BITS, -1 | 0) {
            return None;
        }
        let (window, last) = (value >> OFFSET_BITS, value | OFFSETS);
        // Neighbouring windows get neighbouring places, so a cluster does not collide with itself.
        let shift = (window / PLACES as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56;
        let place = (window + shift) as usize % PLACES;
        let owner = match self.0[place].load(Ordering::Relaxed) {
            FREE if may_take => {
                let taken = self.0[place].compare_exchange(
                    FREE,
                    last,
                    Ordering::Relaxed,
                    Ordering::Relaxed,
                );
                taken.err().unwrap_or(last)
            }
            owner => owner,
        };
        let start = FIRST_IN_WINDOW | (place as Word) << OFFSET_BITS;
        (owner == last).then_some(start | (value & OFFSETS) as Word)
    }

    #[inline]
    pub fn value(&self, word: Word) -> u64 {
        let last = self.0[(word >> OFFSET_BITS) as usize % PLACES].load(Ordering::Relaxed);
        last & (u64::from(word) | !OFFSETS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cluster_gets_neighbouring_words_that_decode() {
        let windows = Windows::new();
        assert_eq!(windows.word(1 << 40, false), None);
        for start in [1 << 40, -9_000_000_i64 as u64] {
            for value in (start..).step_by(1_000).take(9_000) {
                let word = windows.word(value, true).unwrap();
                assert_eq!(windows.value(word), value);
                assert_eq!(windows.word(value ^ 1, false), Some(word ^ 1));
            }
        }
    }

    #[test]
    fn a_place_is_never_taken_twice() {
        let windows = Windows::new();
        let scattered = || (1..2_000_u64).map(|n| n.wrapping_mul(0xD134_2543_DE82_EF95) >> 16);
        let words = Vec::from_iter(scattered().map(|value| windows.word(value, true)));
        assert!(words.iter().flatten().count() <= PLACES);
        assert!(scattered().map(|value| windows.word(value, true)).eq(words));
    }
}

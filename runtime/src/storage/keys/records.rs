//! The records and algebraic values of one type, as words: a map from a value's word to its variant
//! and the words of its fields, and back. Threads read the map with no lock.
//!
//! The type's dictionary gives each value its word. A value is *noted* here only when a rule meets
//! it. In a type whose variants have at most two fields:
//!
//! ```text
//! note(70, variant 1, fields [5, 9])    entry 70 becomes [2, 5, 9]
//! note(71, variant 0, fields [5])       entry 71 becomes [1, 5, 0]
//! find(variant 1, fields [5, 9])        word 70
//! entry(72)                             none: its first word is still 0
//! ```

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

use super::shared::{Numbered, SharedSlots};
use crate::storage::word::Word;

/// The first segment has `1 << FIRST_BITS` entries, and each later segment twice as many as the
/// segment before. Segments never move, which is why readers need no lock.
const FIRST_BITS: u32 = 6;
const UNKNOWN: u32 = 0;

/// The variants and fields of one type's values.
pub struct Records {
    /// The words of an entry: its variant plus one, and then the fields, padded with zeros.
    stride: usize,
    segments: [OnceLock<Box<[AtomicU32]>>; 33 - FIRST_BITS as usize],
    /// One past the greatest word that has been noted, or is being noted.
    bound: AtomicUsize,
    slots: SharedSlots,
}

/// Hashes a value's parts. A zero field adds nothing to the sum, so a padded entry has the same
/// hash as its fields alone.
#[inline(always)]
fn hash(variant: u32, fields: impl Iterator<Item = Word>) -> u64 {
    let (mut sum, mut factor) = (u64::from(variant), 1_u64);
    for field in fields {
        factor = factor.wrapping_mul(0xF135_7AEA_2E62_A9C5);
        sum = sum.wrapping_add(u64::from(field).wrapping_mul(factor));
    }
    let mixed = (sum ^ sum >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    mixed ^ mixed >> 32
}

impl Numbered for Records {
    fn bound(&self) -> usize {
        self.bound.load(Ordering::Relaxed)
    }

    fn hash_of(&self, word: Word) -> Option<u64> {
        let (variant, fields) = self.entry(word)?;
        Some(hash(
            variant,
            fields.iter().map(|field| field.load(Ordering::Relaxed)),
        ))
    }
}

impl Records {
    /// An empty map, for a type in which no variant has more than `width` fields.
    pub(crate) fn new(width: usize) -> Self {
        Self {
            stride: width + 1,
            segments: [const { OnceLock::new() }; 33 - FIRST_BITS as usize],
            bound: AtomicUsize::new(0),
            slots: SharedSlots::new(),
        }
    }

    /// The segment that holds a word's entry, and the offset of the entry in that segment.
    #[inline(always)]
    fn place(&self, word: Word) -> (usize, usize) {
        let shifted = u64::from(word) + (1 << FIRST_BITS);
        let bits = shifted.ilog2();
        (
            (bits - FIRST_BITS) as usize,
            (shifted - (1 << bits)) as usize * self.stride,
        )
    }

    /// The variant and the fields, if the word was noted.
    #[inline(always)]
    pub(crate) fn entry(&self, word: Word) -> Option<(u32, &[AtomicU32])> {
        let (segment, start) = self.place(word);
        let (mark, fields) =
            self.segments[segment].get()?[start..start + self.stride].split_first()?;
        Some((mark.load(Ordering::Acquire).checked_sub(1)?, fields))
    }

    /// The word of the value with these parts, if it was noted.
    #[inline(always)]
    pub(crate) fn find(&self, variant: u32, fields: &[Word]) -> Option<Word> {
        self.slots
            .find(hash(variant, fields.iter().copied()), |word| {
                self.entry(word).is_some_and(|(own, held)| {
                    own == variant
                        && (fields.iter().zip(held))
                            .all(|(&field, held)| field == held.load(Ordering::Relaxed))
                })
            })
    }

    pub(crate) fn note(&self, word: Word, variant: u32, fields: &[Word]) {
        let (segment, start) = self.place(word);
        let length = self.stride << (segment as u32 + FIRST_BITS);
        let entries = self.segments[segment]
            .get_or_init(|| (0..length).map(|_| AtomicU32::new(UNKNOWN)).collect());
        self.bound.fetch_max(word as usize + 1, Ordering::Relaxed);
        let reservation = self
            .slots
            .reserve(hash(variant, fields.iter().copied()), self);
        if self.entry(word).is_none() {
            (entries[start + 1..].iter().zip(fields))
                .for_each(|(held, &field)| held.store(field, Ordering::Relaxed));
            entries[start].store(variant + 1, Ordering::Release);
            reservation.add(word);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_threads_note_is_found_both_ways() {
        let records = &Records::new(3);
        let parts = |word: Word| {
            (
                word % 3,
                [word / 3, 0, word % 7][..1 + word as usize % 3].to_vec(),
            )
        };
        std::thread::scope(|scope| {
            for step in [2, 2, 6, 10] {
                scope.spawn(move || {
                    for word in (0..30_000).step_by(step) {
                        let (variant, fields) = parts(word);
                        records.note(word, variant, &fields);
                    }
                });
            }
        });
        for word in 0..30_000 {
            let ((variant, fields), is_noted) = (parts(word), word % 2 == 0);
            assert_eq!(records.find(variant, &fields), is_noted.then_some(word));
            let found = records
                .entry(word)
                .map(|(variant, fields)| (variant, fields[0].load(Ordering::Relaxed)));
            assert_eq!(found, is_noted.then_some((variant, fields[0])));
        }
    }
}

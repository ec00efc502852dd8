//! Finds the number of a record from its key. The records themselves are kept elsewhere.
//!
//! The form of a directory depends on its keys:
//!
//! ```text
//! keys                                 form     a lookup
//! at most 8                            None     compares the key with each record
//! 100, 101, ... 109, in any order      Array    reads numbers[key - 96], as the origin is 96
//! 1,000, 2,000, ... 10,000             Flat     hashes the word
//! (1, 5), (1, 6), ... more than 8      Nested   picks a bucket by the first word, then hashes
//! ```
//!
//! When a new key does not fit, the directory is built again, perhaps in another form.

use super::sharding::within_shard;
use super::slots::{FlatSlots, NestedSlots};
use super::span::KeySpan;
use crate::storage::prefetch::prefetch;
use crate::storage::word::{Word, same_words};
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// The records that a directory indexes. Each has `stride` words and starts with a key of `width`
/// words. No key repeats.
#[derive(Clone, Copy)]
pub(crate) struct Keyed<'a> {
    pub words: &'a [Word],
    pub width: usize,
    pub stride: usize,
    pub count: usize,
    /// The table has `1 << shard_bits` shards. A shard sees only its share of the first words, so
    /// `within_shard` closes the gaps between them.
    pub shard_bits: u32,
}

#[derive(Clone, Default)]
pub(crate) enum Directory {
    #[default]
    None,
    /// An origin, and for each word from the origin on, the number plus one of the key that is this
    /// word. Zero means that there is no such key.
    Array(u32, Vec<u32>),
    Flat(FlatSlots),
    /// For keys of several words. The span is that of the keys' first words.
    Nested(NestedSlots, KeySpan),
}

#[inline(always)]
fn hash(key: &[Word]) -> u32 {
    let mix = |hash: u64, &word: &Word| {
        (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0xF135_7AEA_2E62_A9C5)
    };
    (key.iter().fold(0, mix) >> 32) as u32
}

impl<'a> Keyed<'a> {
    #[inline(always)]
    fn key(self, number: usize) -> &'a [Word] {
        &self.words[number * self.stride..][..self.width]
    }

    #[inline(always)]
    fn first(self, key: &[Word]) -> u32 {
        key.first()
            .map_or(0, |&word| within_shard(word, self.shard_bits))
    }
}

impl Directory {
    #[cold]
    pub fn of(keyed: Keyed<'_>) -> Self {
        if keyed.count <= Tuning::MOST_SCANNED_KEYS {
            return Self::None;
        }
        let keys = keyed.words.chunks_exact(keyed.stride);
        let firsts = keys.clone().map(|key| keyed.first(key));
        let mut span = KeySpan::default();
        firsts.clone().for_each(|first| span.add(first));
        let (origin, range) = span.array(true);
        if keyed.width > 1 {
            let mut nested = NestedSlots::new(range.min(2 * keyed.count));
            by_width!(keyed.width, |width| {
                for (number, key) in keys.enumerate() {
                    nested.add(keyed.first(key), hash(&key[..width]), number);
                }
            }, 2 3);
            Self::Nested(nested, span)
        } else if range / Tuning::KEY_ARRAY_SPREAD < keyed.count {
            let mut numbers = vec![0; (range + range / 4).max(Tuning::SMALLEST_KEY_ARRAY)];
            (1..)
                .zip(firsts)
                .for_each(|(entry, first)| numbers[(first - origin) as usize] = entry);
            Self::Array(origin, numbers)
        } else {
            Self::Flat(FlatSlots::new(firsts))
        }
    }

    #[inline(always)]
    pub fn find(&self, keyed: Keyed<'_>, key: &[Word]) -> Option<usize> {
        let is_key = |number| same_words(key, keyed.key(number));
        let first = keyed.first(key);
        match (self, key) {
            (Self::Array(origin, numbers), [_]) => {
                (*numbers.get(first.wrapping_sub(*origin) as usize)? as usize).checked_sub(1)
            }
            (Self::Flat(flat), [_]) => flat.find(first),
            (Self::Nested(nested, _), [_, _, ..]) => nested.find(first, hash(key), is_key),
            _ => (0..keyed.count).find(|&number| is_key(number)),
        }
    }

    pub fn code_path(&self) -> Option<CodePath> {
        match self {
            Self::None => None,
            Self::Array(..) => Some(CodePath::ArrayDirectory),
            Self::Flat(_) => Some(CodePath::FlatDirectory),
            Self::Nested(..) => Some(CodePath::NestedDirectory),
        }
    }

    /// Prefetches the first place that a lookup reads. `first` is the key's first word, after
    /// `within_shard`.
    #[inline(always)]
    pub fn prefetch(&self, first: u32) {
        match self {
            Self::Array(origin, numbers) => {
                prefetch(numbers.get(first.wrapping_sub(*origin) as usize))
            }
            Self::Flat(flat) => flat.prefetch(first),
            Self::Nested(nested, _) => nested.prefetch_bucket(first),
            Self::None => {}
        }
    }

    /// Prefetches the second place that a lookup reads, for a key of several words.
    #[inline(always)]
    pub fn prefetch_slot(&self, first: u32, key: &[Word]) {
        if let Self::Nested(nested, _) = self {
            nested.prefetch_slot(first, hash(key));
        }
    }

    /// Guesses the key's number without reading any record, for prefetching. The guess is seldom
    /// the number of another key. `None` if the key is absent, or if there is no directory to ask.
    #[inline(always)]
    pub fn guess(&self, keyed: Keyed<'_>, key: &[Word]) -> Option<usize> {
        match (self, key) {
            (Self::None, _) => None,
            (Self::Nested(nested, _), _) => nested.find(keyed.first(key), hash(key), |_| true),
            (_, [_]) => self.find(keyed, key),
            _ => None,
        }
    }

    /// Adds the last record of `keyed`, whose key must be new. Rebuilds the directory if that key
    /// does not fit.
    #[inline(always)]
    pub fn add_last(&mut self, keyed: Keyed<'_>) {
        let entry = u32::try_from(keyed.count).expect("runs stop at `Tuning::most_keys`");
        let number = keyed.count - 1;
        let key = keyed.key(number);
        let first = keyed.first(key);
        let is_entered = match self {
            Self::None => keyed.count <= Tuning::MOST_SCANNED_KEYS,
            Self::Array(origin, numbers) => (numbers.get_mut(first.wrapping_sub(*origin) as usize))
                .map(|slot| *slot = entry)
                .is_some(),
            Self::Flat(flat) => flat.try_add(first, number),
            Self::Nested(nested, span) => {
                span.add(first);
                nested.add(first, hash(key), number);
                !nested.is_outgrown(span.width())
            }
        };
        if !is_entered {
            *self = Self::None;
            *self = Self::of(keyed);
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::None => 0,
            Self::Array(_, numbers) => size_of_val(&numbers[..]),
            Self::Flat(slots) => slots.bytes(),
            Self::Nested(slots, _) => slots.bytes(),
        }
    }
}

//! Numbers distinct keys, of a fixed count of words, in the order of their arrival.

use super::Word;
use super::slots::{Flat, Nested};

/// Up to this many keys are searched one by one, so a tiny table builds no index.
const MOST_UNINDEXED: usize = 8;
/// One-word keys index an array while it has at most this many entries for each key.
const DIRECT_SPREAD: usize = 16;

#[derive(Clone, Default)]
pub(crate) struct Keys {
    width: usize,
    /// The low bits of a key's first word that chose its shard, and so say nothing here.
    shard_bits: u32,
    len: usize,
    words: Vec<Word>,
    index: Index,
    /// The largest first word, without its `shard_bits`.
    largest: u32,
}

#[derive(Clone, Default)]
enum Index {
    #[default]
    None,
    /// For each tag, its key's number plus one.
    Direct(Vec<u32>),
    Flat(Flat),
    Nested(Nested),
}

/// The shard, among `1 << shard_bits`, of the keys that start with this word. Within a shard, the
/// word's other bits identify it, so dense words stay dense there.
#[inline]
pub(super) fn shard_of(first: Word, shard_bits: u32) -> usize {
    let scrambled = first ^ ((first >> shard_bits).wrapping_mul(0x85EB_CA6B) >> 24);
    scrambled as usize & ((1 << shard_bits) - 1)
}

/// A key's shard and its tag. Within a shard, the tag of a one-word key identifies it.
#[inline]
pub(super) fn locate(key: &[Word], shard_bits: u32) -> (usize, u32) {
    let mix = |hash: u64, &word: &Word| {
        (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0xF135_7AEA_2E62_A9C5)
    };
    let tag = match *key {
        [] => return (0, 0),
        [word] => word >> shard_bits,
        [first, second] => (mix(mix(0, &first), &second) >> 32) as u32,
        _ => (key.iter().fold(0, mix) >> 32) as u32,
    };
    (shard_of(key[0], shard_bits), tag)
}

/// Compares in line: a call to `memcmp` costs more than the few words of a key.
#[inline]
pub(crate) fn same_words(left: &[Word], right: &[Word]) -> bool {
    left.iter().zip(right).all(|(a, b)| a == b)
}

impl Keys {
    pub fn new(width: usize) -> Self {
        Self::in_shard(width, 0)
    }

    pub(super) fn in_shard(width: usize, shard_bits: u32) -> Self {
        Self {
            width,
            shard_bits,
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// All keys, end to end.
    pub fn words(&self) -> &[Word] {
        &self.words
    }

    #[inline]
    pub fn key(&self, number: usize) -> &[Word] {
        &self.words[number * self.width..][..self.width]
    }

    #[inline]
    pub fn find(&self, key: &[Word]) -> Option<usize> {
        self.find_tagged(key, locate(key, self.shard_bits).1)
    }

    /// The key's number, which is the former `len()` if it is new.
    #[inline]
    pub fn intern(&mut self, key: &[Word]) -> usize {
        self.intern_tagged(key, locate(key, self.shard_bits).1)
    }

    #[inline]
    pub(super) fn find_tagged(&self, key: &[Word], tag: u32) -> Option<usize> {
        let is_key = |number| same_words(self.key(number), key);
        match &self.index {
            Index::Direct(numbers) => (*numbers.get(tag as usize)? as usize).checked_sub(1),
            Index::Flat(flat) => flat.find(tag),
            Index::Nested(nested) => nested.find(key[0] >> self.shard_bits, tag, is_key),
            Index::None => (0..self.len).find(|&number| is_key(number)),
        }
    }

    /// Reads the part of the index where the key would be.
    #[inline]
    pub(super) fn touch(&self, key: &[Word], tag: u32) -> u64 {
        match &self.index {
            Index::Direct(numbers) => numbers.get(tag as usize).map_or(0, |&entry| entry.into()),
            Index::Flat(flat) => flat.touch(tag),
            Index::Nested(nested) => nested.touch(key[0] >> self.shard_bits, tag),
            Index::None => 0,
        }
    }

    #[inline]
    pub(super) fn intern_tagged(&mut self, key: &[Word], tag: u32) -> usize {
        self.find_tagged(key, tag)
            .unwrap_or_else(|| self.push(key, tag))
    }

    fn push(&mut self, key: &[Word], tag: u32) -> usize {
        key.iter().for_each(|&word| self.words.push(word));
        // An emptied table may be used again for another relation.
        self.width = key.len();
        let number = self.len;
        self.len += 1;
        let entry = u32::try_from(self.len).expect("a shard holds fewer than 2^32 keys");
        let first = key.first().map_or(0, |word| word >> self.shard_bits);
        self.largest = self.largest.max(first);
        let is_indexed = match &mut self.index {
            Index::None => self.len <= MOST_UNINDEXED,
            Index::Direct(numbers) => numbers
                .get_mut(tag as usize)
                .map(|slot| *slot = entry)
                .is_some(),
            Index::Flat(flat) => flat.try_add(tag, number),
            Index::Nested(nested) => {
                nested.add(first, tag, number);
                nested.outgrown(self.largest).is_none()
            }
        };
        if !is_indexed {
            self.reindex();
        }
        number
    }

    #[cold]
    fn reindex(&mut self) {
        let buckets = match std::mem::take(&mut self.index) {
            Index::Nested(nested) => nested.outgrown(self.largest),
            _ => None,
        };
        let (largest, tags) = (
            self.largest as usize,
            self.words.iter().map(|word| word >> self.shard_bits),
        );
        self.index = if self.width > 1 {
            let mut nested = Nested::new(buckets.unwrap_or(4 * MOST_UNINDEXED));
            for (number, key) in self.words.chunks_exact(self.width).enumerate() {
                nested.add(key[0] >> self.shard_bits, locate(key, 0).1, number);
            }
            Index::Nested(nested)
        } else if largest / DIRECT_SPREAD < self.len {
            let mut numbers = vec![0; largest + largest / 2 + 1];
            (1..)
                .zip(tags)
                .for_each(|(entry, tag)| numbers[tag as usize] = entry);
            Index::Direct(numbers)
        } else {
            Index::Flat(Flat::new(tags))
        };
    }

    /// Keeps the room for the keys themselves.
    pub fn clear(&mut self) {
        self.len = 0;
        self.largest = 0;
        self.words.clear();
        self.index = Index::None;
    }
}

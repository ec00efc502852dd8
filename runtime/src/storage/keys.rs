//! Numbers distinct keys, of a fixed count of words, in the order of their arrival.

use super::Word;

/// Up to this many keys are searched one by one, so a tiny table builds no index.
const MOST_UNINDEXED: usize = 8;
/// One-word keys index an array while it has at most this many entries for each key.
const DIRECT_SPREAD: usize = 16;

#[derive(Clone, Default)]
pub(crate) struct Keys {
    width: usize,
    /// The low bits of a one-word key that chose its shard, and so say nothing here.
    shard_bits: u32,
    len: usize,
    words: Vec<Word>,
    /// For each tag, its key's number plus one. At most one of this and `hashed` is in use.
    direct: Vec<u32>,
    /// Open addressing over `tag << 32 | number + 1`.
    hashed: Vec<u64>,
    largest_tag: u32,
}

/// A key's shard among `1 << shard_bits`, and its tag. Within a shard, the tag of a one-word key
/// identifies it, and dense keys have dense tags.
#[inline]
pub(super) fn locate(key: &[Word], shard_bits: u32) -> (usize, u32) {
    let shards = (1 << shard_bits) - 1;
    if let [word] = *key {
        let tag = word >> shard_bits;
        let shard = word ^ (tag.wrapping_mul(0x85EB_CA6B) >> 24);
        return (shard as usize & shards, tag);
    }
    let hash = key.iter().fold(0u64, |hash, &word| {
        (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0xF135_7AEA_2E62_A9C5)
    });
    ((hash >> 26) as usize & shards, (hash >> 32) as u32)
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
        if !self.direct.is_empty() {
            return (*self.direct.get(tag as usize)? as usize).checked_sub(1);
        }
        if self.hashed.is_empty() {
            return (0..self.len).find(|&number| same_words(self.key(number), key));
        }
        let mut slot = self.home(tag);
        loop {
            let entry = self.hashed[slot];
            let number = (entry as u32 as usize).checked_sub(1)?;
            if (entry >> 32) as u32 == tag && (key.len() == 1 || same_words(self.key(number), key))
            {
                return Some(number);
            }
            slot = (slot + 1) & (self.hashed.len() - 1);
        }
    }

    #[inline]
    pub(super) fn intern_tagged(&mut self, key: &[Word], tag: u32) -> usize {
        self.find_tagged(key, tag)
            .unwrap_or_else(|| self.push(key, tag))
    }

    fn push(&mut self, key: &[Word], tag: u32) -> usize {
        key.iter().for_each(|&word| self.words.push(word));
        self.len += 1;
        self.largest_tag = self.largest_tag.max(tag);
        let entry = u32::try_from(self.len).expect("a shard holds fewer than 2^32 keys");
        if let Some(slot) = self.direct.get_mut(tag as usize) {
            *slot = entry;
        } else if self.len * 8 <= self.hashed.len() * 5 {
            self.place(tag, entry);
        } else if self.len > MOST_UNINDEXED {
            self.reindex();
        }
        self.len - 1
    }

    #[inline]
    fn home(&self, tag: u32) -> usize {
        let hash = u64::from(tag).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (hash >> (64 - self.hashed.len().trailing_zeros())) as usize
    }

    fn place(&mut self, tag: u32, entry: u32) {
        let mut slot = self.home(tag);
        while self.hashed[slot] != 0 {
            slot = (slot + 1) & (self.hashed.len() - 1);
        }
        self.hashed[slot] = u64::from(tag) << 32 | u64::from(entry);
    }

    #[cold]
    fn reindex(&mut self) {
        let old = std::mem::take(&mut self.hashed);
        self.direct = Vec::new();
        let largest = self.largest_tag as usize;
        if self.width == 1 && largest / DIRECT_SPREAD < self.len {
            self.direct = vec![0; largest + largest / 2 + 1];
            for (entry, word) in (1..).zip(&self.words) {
                self.direct[(word >> self.shard_bits) as usize] = entry;
            }
            return;
        }
        self.hashed = vec![0; (self.len * 2).next_power_of_two()];
        // The old slots are in nearly the new order, so moving them writes memory in sequence.
        for &entry in old.iter().filter(|&&entry| entry != 0) {
            self.place((entry >> 32) as u32, entry as u32);
        }
        let placed = if old.is_empty() { 0 } else { self.len - 1 };
        for number in placed..self.len {
            let tag = locate(self.key(number), self.shard_bits).1;
            self.place(tag, number as u32 + 1);
        }
    }

    /// Takes constant time, however large the index was.
    pub fn clear(&mut self) {
        self.len = 0;
        self.largest_tag = 0;
        self.words.clear();
        self.direct.clear();
        self.hashed.clear();
    }
}

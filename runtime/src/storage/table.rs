//! A map from keys to non-empty sets: one relation, or a projection of one.
//!
//! A table starts as one shard, and is split when threads first fill it together.

use std::ops::Range;

use super::keys::{Keys, locate};
use super::{Set, Word};

/// How many keys to bring into the cache together.
pub(crate) const LOOKAHEAD: usize = 32;
/// A shard with fewer groups stays in the cache by itself. Debug builds draw the line low, so
/// that tests cross it.
const LARGE: usize = if cfg!(debug_assertions) {
    1 << 6
} else {
    1 << 14
};

/// Rows, grouped by all columns but one.
#[derive(Clone, Default)]
pub struct Table {
    /// None until the first row; then `1 << shard_bits`.
    shards: Vec<Shard>,
    shard_bits: u32,
}

/// The groups whose keys hash to one part of a table.
#[derive(Clone, Default)]
pub(crate) struct Shard {
    keys: Keys,
    sets: Vec<Set>,
    rows: usize,
    /// Threads fill neighbouring shards, which therefore must not share a cache line.
    _padding: [u64; 8],
}

/// Consecutive groups: each a key and its set.
#[derive(Clone, Copy)]
pub struct Groups<'a> {
    width: usize,
    keys: &'a [Word],
    sets: &'a [Set],
}

impl Table {
    pub(crate) const EMPTY: Self = Self {
        shards: Vec::new(),
        shard_bits: 0,
    };

    /// The set of `key`.
    #[inline(never)]
    #[must_use]
    pub fn get(&self, key: &[Word]) -> Option<&Set> {
        let (shard, tag) = locate(key, self.shard_bits);
        let shard = self.shards.get(shard)?;
        shard.sets.get(shard.keys.find_tagged(key, tag)?)
    }

    /// The set of `key`, perhaps empty.
    #[must_use]
    pub fn get_or_empty(&self, key: &[Word]) -> &Set {
        static EMPTY: Set = Set::EMPTY;
        self.get(key).unwrap_or(&EMPTY)
    }

    /// `change` leaves the set non-empty, and returns by how many members it grew.
    #[inline]
    pub(crate) fn update(&mut self, key: &[Word], change: impl FnOnce(&mut Set) -> usize) {
        if self.shards.is_empty() {
            self.shards = vec![Shard::new(key.len(), 0)];
        }
        let (shard, tag) = locate(key, self.shard_bits);
        self.shards[shard].update_tagged(key, tag, change);
    }

    /// Whether its lookups are likely to miss the cache.
    #[inline]
    pub(crate) fn is_large(&self) -> bool {
        self.shards.first().is_some_and(Shard::is_large)
    }

    /// Brings the groups of these keys into the cache.
    pub(crate) fn warm<'k>(&self, keys: impl Iterator<Item = &'k [Word]> + Clone) {
        if self.is_large() {
            warm(keys, self.shard_bits, |number| self.shards.get(number));
        }
    }

    /// Makes `word` the only member for `key`, which had at most one.
    pub(crate) fn replace(&mut self, key: &[Word], word: Word) {
        self.update(key, |set| {
            usize::from(std::mem::replace(set, Set::single(word)).is_empty())
        });
    }

    pub(crate) fn rows(&self) -> usize {
        self.shards.iter().map(|shard| shard.rows).sum()
    }

    pub(crate) fn group_count(&self) -> usize {
        self.shards.iter().map(|shard| shard.sets.len()).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.shards.iter().all(|shard| shard.sets.is_empty())
    }

    pub(crate) fn shards(&self) -> &[Shard] {
        &self.shards
    }

    pub(crate) fn shards_mut(&mut self) -> &mut [Shard] {
        &mut self.shards
    }

    pub(crate) fn shard_bits(&self) -> u32 {
        self.shard_bits
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[Word], &Set)> {
        self.shards.iter().flat_map(|shard| shard.groups().iter())
    }

    /// Keeps the allocations.
    pub(crate) fn clear(&mut self) {
        self.shards.iter_mut().for_each(Shard::clear);
    }

    /// Gives the table exactly `1 << shard_bits` shards, for keys of `width` words.
    pub(crate) fn split(&mut self, width: usize, shard_bits: u32) {
        if self.shards.len() != 1 << shard_bits {
            let shards = vec![Shard::new(width, shard_bits); 1 << shard_bits];
            let mut old = std::mem::replace(self, Self { shards, shard_bits });
            self.absorb(&mut old);
        }
    }

    /// Moves all rows of `other` here.
    pub(crate) fn absorb(&mut self, other: &mut Self) {
        other.drain(|key, set| self.update(key, |ours| move_into(ours, set)));
    }

    pub(crate) fn drain(&mut self, mut visit: impl FnMut(&[Word], Set)) {
        for shard in &mut self.shards {
            shard.drain(&mut visit);
        }
    }

    /// Moves `set` into the group of `key`.
    pub(crate) fn insert_owned(&mut self, key: &[Word], set: Set) {
        self.update(key, |ours| move_into(ours, set));
    }
}

/// Lookups in turn wait for one miss after another. These loads do not depend on each other, so
/// the processor overlaps them.
pub(super) fn warm<'k, 's>(
    keys: impl Iterator<Item = &'k [Word]> + Clone,
    shard_bits: u32,
    shard: impl Fn(usize) -> Option<&'s Shard>,
) {
    let located = keys.filter_map(|key| {
        let (number, tag) = locate(key, shard_bits);
        Some((shard(number)?, key, tag))
    });
    let slots = located
        .clone()
        .map(|(shard, key, tag)| shard.keys.touch(key, tag));
    std::hint::black_box(slots.fold(0, |all, slot| all ^ slot));
    let sets =
        located.filter_map(|(shard, key, tag)| shard.sets.get(shard.keys.find_tagged(key, tag)?));
    std::hint::black_box(sets.fold(0, |all, set| all ^ set.touch()));
}

fn move_into(ours: &mut Set, theirs: Set) -> usize {
    if ours.is_empty() {
        *ours = theirs;
        ours.len()
    } else {
        ours.insert_set(&theirs)
    }
}

impl Shard {
    fn new(width: usize, shard_bits: u32) -> Self {
        Self {
            keys: Keys::in_shard(width, shard_bits),
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn is_large(&self) -> bool {
        self.sets.len() >= LARGE
    }

    pub fn groups(&self) -> Groups<'_> {
        Groups::new(self.keys.width(), self.keys.words(), &self.sets)
    }

    #[inline]
    pub(super) fn update_tagged(
        &mut self,
        key: &[Word],
        tag: u32,
        change: impl FnOnce(&mut Set) -> usize,
    ) {
        let number = self.keys.intern_tagged(key, tag);
        if number == self.sets.len() {
            self.sets.push(Set::EMPTY);
        }
        self.rows += change(&mut self.sets[number]);
    }

    /// Moves here all rows of `other`, the same shard of a table that is split alike.
    pub fn absorb(&mut self, other: &mut Self, shard_bits: u32) {
        if self.sets.len() < other.sets.len() {
            std::mem::swap(self, other);
        }
        other.drain(&mut |key, set| {
            self.update_tagged(key, locate(key, shard_bits).1, |ours| move_into(ours, set));
        });
    }

    fn drain(&mut self, visit: &mut impl FnMut(&[Word], Set)) {
        for (number, set) in self.sets.drain(..).enumerate() {
            visit(self.keys.key(number), set);
        }
        self.clear();
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.sets.clear();
        self.rows = 0;
    }
}

impl<'a> Groups<'a> {
    pub(crate) const NONE: Self = Self::new(0, &[], &[]);

    pub(crate) const fn new(width: usize, keys: &'a [Word], sets: &'a [Set]) -> Self {
        Self { width, keys, sets }
    }

    pub(crate) fn len(self) -> usize {
        self.sets.len()
    }

    pub(crate) fn sets(self) -> &'a [Set] {
        self.sets
    }

    pub(crate) fn key(self, index: usize) -> &'a [Word] {
        &self.keys[index * self.width..][..self.width]
    }

    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        let keys = &self.keys[range.start * self.width..range.end * self.width];
        Self::new(self.width, keys, &self.sets[range])
    }

    pub(crate) fn chunks(self, length: usize) -> impl Iterator<Item = Self> {
        let starts = (0..self.len()).step_by(length);
        starts.map(move |start| self.slice(start..self.len().min(start + length)))
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = (&'a [Word], &'a Set)> + Clone {
        let numbered = self.sets.iter().enumerate();
        numbered.map(move |(index, set)| (self.key(index), set))
    }

    /// Removes the first group. `N` is the width of the keys.
    #[inline]
    pub fn pop<const N: usize>(&mut self) -> Option<([Word; N], &'a Set)> {
        let (set, sets) = self.sets.split_first()?;
        let (key, keys) = self.keys.split_first_chunk()?;
        (self.keys, self.sets) = (keys, sets);
        Some((*key, set))
    }
}

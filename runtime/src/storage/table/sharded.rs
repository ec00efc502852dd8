//! A map from keys to non-empty sets: one relation, or a projection of a relation.
//!
//! A table starts as one shard, and is split when threads first fill it together, so that each
//! shard can be filled by one thread with no lock. A key's first word normally chooses its shard:
//!
//! ```text
//! one shard    0 -> {7}, 1 -> {8}, 2 -> {9}, 3 -> {7}
//! two shards   shard 0: 0 -> {7}, 3 -> {7}
//!              shard 1: 1 -> {8}, 2 -> {9}
//! ```

use terrine_common::Error;
use terrine_plan::Index;

use super::shard::{Insertion, Shard};
use crate::storage::buffers::ThreadBuffers;
use crate::storage::keys::shard_of;
use crate::storage::list::{Groups, HANDLE, List};
use crate::storage::prefetch::prefetch_start;
use crate::storage::set::Set;
use crate::storage::word::Word;
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// Rows, grouped by all columns but one.
#[derive(Clone, Default)]
pub struct Table {
    /// Empty until the first insertion, and then `1 << shard_bits` shards.
    shards: Vec<Shard>,
    shard_bits: u32,
    /// The position in a key of the word that chooses its shard. Only `from_shards` makes it other
    /// than zero, and adding rows first redistributes such a table by the first word.
    position: u32,
}

impl Table {
    /// Whether the table has `row`, whose words are in column order. `layout` must be the table's
    /// layout, and must have all columns.
    pub(crate) fn has_row(&self, layout: &Index, row: &[Word]) -> bool {
        layout.split(row, |key, member| self.get_or_empty(key).contains(member))
    }

    pub(crate) const EMPTY: Self = Self {
        shards: Vec::new(),
        shard_bits: 0,
        position: 0,
    };

    pub(crate) const NONE: &'static Self = &Self::EMPTY;

    /// The set of `key`.
    #[inline]
    #[must_use]
    pub fn get(&self, key: &[Word]) -> Option<Set<'_>> {
        // Generated code knows the width, so this match folds to a direct call of one arm.
        match *key {
            [a] => self.get_one(a),
            [a, b] => self.get_two(a, b),
            _ => self.get_any(key),
        }
    }

    /// The set of `key`, perhaps empty.
    #[inline]
    #[must_use]
    pub fn get_or_empty(&self, key: &[Word]) -> Set<'_> {
        self.get(key).unwrap_or(Set::EMPTY)
    }

    #[inline(never)]
    fn get_one(&self, a: Word) -> Option<Set<'_>> {
        self.find(&[a])
    }

    #[inline(never)]
    fn get_two(&self, a: Word, b: Word) -> Option<Set<'_>> {
        self.find(&[a, b])
    }

    #[inline(never)]
    fn get_any(&self, key: &[Word]) -> Option<Set<'_>> {
        by_width!(key.len(), |width| self.find(&key[..width]), 0 3 4)
    }

    #[inline(always)]
    fn find(&self, key: &[Word]) -> Option<Set<'_>> {
        self.shard(key)?.get(key)
    }

    /// Removes `rows`. Rows that the table does not have are ignored.
    pub(crate) fn remove<'g>(&mut self, rows: impl Iterator<Item = (&'g [Word], Set<'g>)>) {
        for (key, set) in rows {
            let word = key.get(self.position as usize).copied().unwrap_or(0);
            if let Some(shard) = self.shards.get_mut(shard_of(word, self.shard_bits)) {
                shard.remove(key, set);
            }
        }
    }

    #[inline(always)]
    fn shard(&self, key: &[Word]) -> Option<&Shard> {
        match (&self.shards[..], key) {
            ([_, _, ..], [_, ..]) => {
                let word = key[(self.position as usize).min(key.len() - 1)];
                self.shards.get(shard_of(word, self.shard_bits))
            }
            (shards, _) => shards.first(),
        }
    }

    /// Whether the table is so large that lookups are likely to miss the cache.
    #[inline]
    pub(crate) fn is_large(&self, tuning: &Tuning) -> bool {
        self.shards
            .first()
            .is_some_and(|shard| shard.is_large(tuning))
    }

    /// Prefetches what lookups of the keys of `groups` will read, if the table is large. `groups`
    /// should be one window, of at most `Tuning::PREFETCH_WINDOW` groups.
    pub(crate) fn prefetch(&self, groups: Groups<'_>, tuning: &Tuning) {
        if self.is_large(tuning) {
            by_width!(groups.width, |width| self
                .prefetch_keys(groups.of_width(width)));
        }
    }

    #[inline(always)]
    fn prefetch_keys(&self, groups: Groups<'_>) {
        let shard = |key| self.shard(key).unwrap_or(&self.shards[0]);
        for (key, _) in groups.iter() {
            shard(key).prefetch(key);
        }
        if groups.width > 1 {
            for (key, _) in groups.iter() {
                shard(key).prefetch_slot(key);
            }
        }
        let mut guesses = [None; Tuning::PREFETCH_WINDOW];
        for (guess, (key, _)) in guesses.iter_mut().zip(groups.iter()) {
            *guess = shard(key)
                .guess(key)
                .filter(|(arena, _)| !arena.chunks.is_empty());
        }
        for (arena, handle) in guesses.into_iter().flatten() {
            prefetch_start(arena.set(handle).0);
        }
    }

    #[inline]
    pub(crate) fn rows(&self) -> usize {
        match &self.shards[..] {
            [only] => only.rows(),
            shards => shards.iter().map(Shard::rows).sum(),
        }
    }

    #[inline]
    pub(crate) fn group_count(&self) -> usize {
        self.shards.iter().map(Shard::group_count).sum()
    }

    /// The words that the table takes up, without its directories.
    pub(crate) fn size(&self) -> usize {
        self.shards.iter().map(Shard::size).sum()
    }

    /// The table's memory, with its directories but without capacity that it has never used.
    pub(crate) fn bytes(&self) -> usize {
        self.shards.iter().map(Shard::bytes).sum()
    }

    /// The words of the table's keys and sets, without holes and spare room. This visits every
    /// group.
    pub(crate) fn filled_size(&self) -> usize {
        self.iter()
            .map(|(key, set)| key.len() + 2 * set.weight())
            .sum()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.rows() == 0
    }

    #[inline]
    pub(crate) fn shards(&self) -> &[Shard] {
        &self.shards
    }

    #[inline]
    pub(crate) fn is_split(&self) -> bool {
        self.shard_bits > 0
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[Word], Set<'_>)> {
        self.shards.iter().flat_map(|shard| shard.groups().iter())
    }

    /// Records in a test's trace which forms the table's keys and sets have, and whether it is
    /// split.
    pub(crate) fn note_forms(&self, tuning: &Tuning) {
        let split = self.is_split().then_some(CodePath::SplitTable);
        let keys = self.shards.iter().filter_map(Shard::code_path);
        let sets = self.iter().map(|(_, set)| set.code_path());
        keys.chain(sets)
            .chain(split)
            .for_each(|path| tuning.note(path));
    }

    /// Empties the table, and keeps the allocations of its records and sets.
    #[inline]
    pub(crate) fn clear(&mut self) {
        match &mut self.shards[..] {
            [only] => only.clear(),
            shards => shards.iter_mut().for_each(Shard::clear),
        }
    }

    /// Frees unused capacity, for a table that is not expected to grow.
    pub(crate) fn trim(&mut self) {
        self.shards.iter_mut().for_each(Shard::trim);
    }

    /// Returns the shards, after redistributing the rows unless they are already in
    /// `1 << shard_bits` shards by their first word. Only a table whose keys have at least one word
    /// can be split.
    #[inline]
    pub(crate) fn split(&mut self, shard_bits: u32) -> &mut [Shard] {
        if self.shards.len() != 1 << shard_bits || self.position != 0 {
            self.redistribute(shard_bits);
        }
        &mut self.shards
    }

    #[cold]
    fn redistribute(&mut self, shard_bits: u32) {
        let shards = (0..1 << shard_bits).map(|_| Shard::new(shard_bits));
        let mut shards: Vec<_> = shards.collect();
        for (key, set) in self.iter() {
            shards[shard_of(key[0], shard_bits)].append_set(key, set);
        }
        *self = Self {
            shards,
            shard_bits,
            position: 0,
        };
    }

    /// Makes the table one shard, and frees unused capacity.
    pub(crate) fn unsplit(&mut self) {
        self.split(0);
        self.trim();
    }

    /// The table's only shard. The table must not be split.
    pub(crate) fn into_shard(mut self) -> Shard {
        self.shards.pop().unwrap_or_default()
    }

    /// Assembles a table. The number of shards must be a power of two, and each key must be in the
    /// shard that `shard_of` gives for the key's word at `position`.
    pub(crate) fn from_shards(shards: Vec<Shard>, position: usize) -> Self {
        Self {
            shard_bits: shards.len().ilog2(),
            shards,
            position: position as u32,
        }
    }

    /// Adds the rows of `list`, and leaves the list empty. The rows that were new are also added to
    /// `delta`, which must be empty.
    #[inline(always)]
    pub(crate) fn insert(
        &mut self,
        list: &mut List,
        delta: Option<&mut Self>,
        insertion: &Insertion<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<(), Error> {
        let delta = delta.and_then(|delta| delta.split(0).first_mut());
        match self.split(self.shard_bits) {
            [only] => only.insert(list, delta, insertion, buffers),
            shards => insert_by_shard((shards, delta), list, insertion, buffers),
        }
    }
}

#[inline(never)]
fn insert_by_shard(
    (shards, mut delta): (&mut [Shard], Option<&mut Shard>),
    list: &mut List,
    insertion: &Insertion<'_>,
    buffers: &mut ThreadBuffers,
) -> Result<(), Error> {
    let (shard_bits, stride) = (shards.len().ilog2(), list.width + HANDLE);
    // The loop below takes stretches of records that go to one shard, and needs all records of a
    // key in the same stretch. Sorting and partitioning both ensure that. Partitioning takes time
    // for every shard, so a few records are sorted instead.
    if list.records.len() < shards.len() * stride {
        buffers
            .sorter
            .sort(&mut list.records, list.width, insertion.cancel)?;
    } else {
        buffers
            .sorter
            .partition(list, shard_bits, insertion.cancel)?;
    }
    let mut rest = &mut list.records[..];
    while let Some(&first) = rest.first() {
        let number = shard_of(first, shard_bits);
        let records = rest.chunks_exact(stride);
        let count = records
            .take_while(|record| shard_of(record[0], shard_bits) == number)
            .count();
        let records;
        (records, rest) = rest.split_at_mut(count * stride);
        let delta = delta.as_deref_mut();
        shards[number].insert_records(
            (list.width, records, &list.arena),
            delta,
            insertion,
            buffers,
        )?;
    }
    list.clear();
    Ok(())
}

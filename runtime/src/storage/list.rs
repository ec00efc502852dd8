//! Groups one after another, each a key and a set, with no index.

use std::ops::Range;

use super::arena::{Arena, Handle, resolve};
use super::set::{Chunk, Set, chunk_of};
use super::{Scratch, Word, same_words};

/// The words of a record besides its key: the handle of its set.
pub(super) const HANDLE: usize = 2;
/// In words.
const LARGEST_IDLE: usize = 1 << 19;

/// Keys may repeat. A record with an empty set is a hole, which iteration skips.
#[derive(Clone, Default)]
pub(crate) struct List {
    /// That of the latest key, so an emptied list can serve another relation.
    pub(super) width: usize,
    pub(super) records: Vec<Word>,
    pub(super) arena: Arena,
}

/// Consecutive groups of a list.
#[derive(Clone, Copy)]
pub struct Groups<'a> {
    pub(super) width: usize,
    pub(super) records: &'a [Word],
    chunks: &'a [Chunk],
}

#[inline(always)]
pub(super) fn handle_of(record: &[Word]) -> &Handle {
    record.last_chunk().expect("a record ends in a handle")
}

#[inline(always)]
pub(super) fn handle_of_mut(record: &mut [Word]) -> &mut Handle {
    record.last_chunk_mut().expect("a record ends in a handle")
}

impl List {
    pub fn with_room(width: usize, groups: usize) -> Self {
        Self {
            records: Vec::with_capacity(groups * (width + HANDLE)),
            ..Self::default()
        }
    }

    /// The same rows, with the sets cut into about `count` pieces in all.
    pub fn cut<'a>(
        groups: impl Iterator<Item = (&'a [Word], Set<'a>)> + Clone,
        count: usize,
    ) -> Self {
        let mut pieces = Self::default();
        let weight: usize = groups.clone().map(|(_, set)| set.weight()).sum();
        for (key, set) in groups {
            for piece in set.sorted_chunks().chunks(weight.div_ceil(count)) {
                let handle = pieces.arena.push_tidy(Set(piece));
                pieces.push_record(key, handle);
            }
        }
        pieces
    }

    #[inline(always)]
    pub(super) fn push_record(&mut self, key: &[Word], [low, high]: Handle) {
        self.width = key.len();
        match *key {
            [a] => self.records.extend_from_slice(&[a, low, high]),
            [a, b] => self.records.extend_from_slice(&[a, b, low, high]),
            [a, b, c] => self.records.extend_from_slice(&[a, b, c, low, high]),
            _ => {
                self.records.extend(key.iter().copied());
                self.records.extend_from_slice(&[low, high]);
            }
        }
    }

    #[inline(always)]
    pub fn push(&mut self, key: &[Word], set: Set<'_>) {
        let handle = self.arena.push(set);
        self.push_record(key, handle);
    }

    /// Adds one row, to the last group if that is of its key and its block.
    #[inline(always)]
    pub fn push_row(&mut self, key: &[Word], member: Word) {
        let chunk = chunk_of(member);
        match self.last_handle(key) {
            Some([block, mask]) if *block == chunk[0] => *mask |= chunk[1],
            _ => self.push_record(key, chunk),
        }
    }

    /// The last record's handle, if it has this key.
    #[inline(always)]
    pub(super) fn last_handle(&mut self, key: &[Word]) -> Option<&mut Handle> {
        let start = self.records.len().checked_sub(key.len() + HANDLE)?;
        let last = &mut self.records[start..];
        same_words(key, last).then(|| handle_of_mut(last))
    }

    pub fn append(&mut self, groups: Groups<'_>) {
        by_width!(groups.width, |width| {
            for (key, set) in groups.of_width(width).iter() {
                self.push(key, set);
            }
        });
    }

    /// Moves all of `other` here.
    pub fn take_from(&mut self, other: &mut Self) {
        self.append(other.groups());
        other.clear();
    }

    /// Meaningless while it is empty.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// The words that it takes up.
    #[inline]
    pub fn size(&self) -> usize {
        self.records.len() + 2 * self.arena.chunks.len()
    }

    /// Makes one group of the neighbours that have one key.
    pub(super) fn unite_runs(&mut self, scratch: &mut Scratch) {
        let (stride, mut start, mut kept) = (self.width + HANDLE, 0, 0);
        loop {
            let mut rest = self.groups().with_records(&self.records[start..]);
            let Some((_, run)) = by_width!(self.width, |width| { rest = rest.of_width(width); rest.next_run() }, 2 3)
            else {
                return self.records.truncate(kept);
            };
            let end = start + run.records.len();
            if end > start + stride {
                for record in self.records[start..end].chunks_exact(stride) {
                    scratch.add_set(self.arena.set(handle_of(record)));
                    self.arena.release(*handle_of(record));
                }
                *handle_of_mut(&mut self.records[..start + stride]) =
                    scratch.drain(&mut self.arena);
            }
            if kept < start {
                self.records.copy_within(start..start + stride, kept);
            }
            (start, kept) = (end, kept + stride);
        }
    }

    /// Removes the groups that `keep` declines. Their sets stay in the arena.
    #[inline]
    pub fn retain(&mut self, mut keep: impl FnMut(&[Word], Set<'_>) -> bool) {
        let (records, mut end) = (&mut self.records[..], 0);
        by_width!(self.width, |width| {
            let stride = width + HANDLE;
            for start in (0..records.len()).step_by(stride) {
                let record = &records[start..start + stride];
                if keep(&record[..width], self.arena.set(handle_of(record))) {
                    records.copy_within(start..start + stride, end);
                    end += stride;
                }
            }
        });
        self.records.truncate(end);
        if end == 0 {
            self.arena.clear();
        }
    }

    /// About the single rows that would take as long to add to a table.
    #[inline]
    pub fn work(&self) -> usize {
        self.records.len() / 4 + self.arena.chunks.len() / 8
    }

    /// The words that it has allocated.
    pub fn capacity(&self) -> usize {
        self.records.capacity() + 2 * self.arena.chunks.capacity()
    }

    /// Frees the allocations of an empty list if they are large, so that other lists can have them.
    #[inline]
    pub fn shrink(&mut self) {
        if self.capacity() > LARGEST_IDLE {
            *self = Self::default();
        }
    }

    /// Keeps the allocations.
    #[inline]
    pub fn clear(&mut self) {
        self.records.clear();
        self.arena.clear();
    }

    #[inline]
    pub fn groups(&self) -> Groups<'_> {
        Groups::new(self.width, &self.records, &self.arena)
    }
}

impl<'a> Groups<'a> {
    pub(crate) const NONE: Self = Self {
        width: 0,
        records: &[],
        chunks: &[],
    };

    #[inline]
    pub(super) fn new(width: usize, records: &'a [Word], arena: &'a Arena) -> Self {
        Self {
            width,
            records,
            chunks: &arena.chunks,
        }
    }

    /// The same, for code that `by_width` compiles for this width.
    #[inline(always)]
    pub(super) fn of_width(self, width: usize) -> Self {
        Self { width, ..self }
    }

    /// Holes included, as in all positions here.
    #[inline]
    pub(crate) fn len(self) -> usize {
        by_width!(self.width, |width| self.records.len() / (width + HANDLE), 0 1 2 3)
    }

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.records.is_empty()
    }

    /// The words of the arena that its sets are in.
    #[inline]
    pub(super) fn arena_size(self) -> usize {
        2 * self.chunks.len()
    }

    /// Empty for a hole.
    #[inline(always)]
    pub(super) fn set_of(self, record: &'a [Word]) -> Set<'a> {
        resolve(self.chunks, handle_of(record))
    }

    #[inline(always)]
    pub(super) fn only_set(self) -> Option<Set<'a>> {
        (self.records.len() == self.width + HANDLE).then(|| self.set_of(self.records))
    }

    #[inline]
    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        let stride = self.width + HANDLE;
        let records = &self.records[range.start * stride..range.end * stride];
        Self { records, ..self }
    }

    /// Other groups of the same list.
    #[inline(always)]
    pub(super) fn with_records(self, records: &'a [Word]) -> Self {
        Self { records, ..self }
    }

    pub(crate) fn chunks(self, length: usize) -> impl Iterator<Item = Self> + Clone {
        let parts = self.records.chunks(length * (self.width + HANDLE));
        parts.map(move |records| Self { records, ..self })
    }

    /// Removes the first group.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Option<(&'a [Word], Set<'a>)> {
        loop {
            let record = self.records.split_off(..self.width + HANDLE)?;
            if handle_of(record)[1] != 0 {
                return Some((&record[..self.width], self.set_of(record)));
            }
        }
    }

    /// Removes the first groups that have one key, and gives that with them. There is no hole.
    #[inline(always)]
    pub(super) fn next_run(&mut self) -> Option<(&'a [Word], Self)> {
        let stride = self.width + HANDLE;
        let key = &self.records.get(..stride)?[..self.width];
        let mut end = stride;
        while (self.records.get(end..end + stride)).is_some_and(|next| same_words(key, next)) {
            end += stride;
        }
        let records;
        (records, self.records) = self.records.split_at(end);
        Some((key, Self { records, ..*self }))
    }

    /// How often `next_run` would give groups.
    pub(super) fn run_count(self) -> usize {
        by_width!(self.width, |width| {
            let records = self.records.chunks_exact(width + HANDLE);
            let pairs = records.clone().zip(records.skip(1));
            usize::from(!self.is_empty())
                + pairs.filter(|(a, b)| !same_words(&a[..width], b)).count()
        })
    }

    #[inline(always)]
    pub(crate) fn iter(mut self) -> impl Iterator<Item = (&'a [Word], Set<'a>)> + Clone {
        std::iter::from_fn(move || self.next())
    }

    /// Removes the first group. `N` is the width of the keys.
    #[inline]
    pub fn pop<const N: usize>(&mut self) -> Option<([Word; N], Set<'a>)> {
        loop {
            let (key, rest) = self.records.split_first_chunk()?;
            let (handle, rest): (&Handle, _) = rest.split_first_chunk()?;
            self.records = rest;
            if handle[1] != 0 {
                return Some((*key, resolve(self.chunks, handle)));
            }
        }
    }
}

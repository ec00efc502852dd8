//! A list that owns its records and their sets.

use super::groups::{Groups, HANDLE, handle_of, handle_of_mut};
use crate::storage::set::{Arena, Chunk, Handle, Set, UnionBuffer, chunk_of};
use crate::storage::word::{Word, same_words};
use crate::tuning::Tuning;

/// A sequence of groups, in which keys may repeat. A record with an empty set is a hole, which
/// iteration skips.
#[derive(Clone, Default)]
pub(crate) struct List {
    /// The words in a key. Each push sets it, so an emptied list can serve another relation.
    pub(in crate::storage) width: usize,
    pub(in crate::storage) records: Vec<Word>,
    pub(in crate::storage) arena: Arena,
}

/// The outcome of trying to add a chunk to the last group of a list.
#[derive(PartialEq, Eq)]
pub(crate) enum LastGroup {
    TookIt,
    /// The last group has the same key, but its set is not a single chunk of the same block.
    OtherBlock,
    OtherKey,
}

impl List {
    pub fn with_room(width: usize, groups: usize) -> Self {
        Self {
            records: Vec::with_capacity(groups * (width + HANDLE)),
            ..Self::default()
        }
    }

    /// Lists the rows of `groups`, with large sets cut into several groups so that there are about
    /// `count` pieces in all.
    pub fn cut<'a>(
        groups: impl Iterator<Item = (&'a [Word], Set<'a>)> + Clone,
        count: usize,
    ) -> Self {
        let mut pieces = Self::default();
        let weight: usize = groups.clone().map(|(_, set)| set.weight()).sum();
        for (key, set) in groups {
            for piece in set.sorted_chunks().chunks(weight.div_ceil(count)) {
                let handle = pieces.arena.push_canonical(Set(piece));
                pieces.push_record(key, handle);
            }
        }
        pieces
    }

    #[inline(always)]
    pub(in crate::storage) fn push_record(&mut self, key: &[Word], [low, high]: Handle) {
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

    /// Adds a group whose set is `chunks`, in the form that suits them. The chunks must ascend by
    /// block.
    pub fn push_chunks(&mut self, key: &[Word], chunks: &[Chunk]) {
        let handle = self.arena.push_canonical(Set(chunks));
        self.push_record(key, handle);
    }

    /// Adds a group that samples `set`: it has every `stride`-th chunk.
    pub fn push_share(&mut self, key: &[Word], set: Set<'_>, stride: usize) {
        let chunks = Vec::from_iter(set.sorted_chunks().into_iter().step_by(stride));
        self.push(key, Set(&chunks));
    }

    /// Adds one row. The row joins the last group if that group has the same key and is a single
    /// chunk of the member's block. Otherwise the row starts a new group.
    #[inline(always)]
    pub fn push_row(&mut self, key: &[Word], member: Word) {
        let chunk = chunk_of(member);
        if self.add_to_last(key, chunk) != LastGroup::TookIt {
            self.push_record(key, chunk);
        }
    }

    #[inline(always)]
    pub(in crate::storage) fn add_to_last(&mut self, key: &[Word], chunk: Chunk) -> LastGroup {
        match self.last_handle(key) {
            Some([block, mask]) if *block == chunk[0] => {
                *mask |= chunk[1];
                LastGroup::TookIt
            }
            Some(_) => LastGroup::OtherBlock,
            None => LastGroup::OtherKey,
        }
    }

    /// The last record's handle, if that record has this key.
    #[inline(always)]
    pub(in crate::storage) fn last_handle(&mut self, key: &[Word]) -> Option<&mut Handle> {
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

    /// Frees the list's unused capacity, if there is enough to repay a reallocation.
    pub fn trim(&mut self) {
        fn trim<T>(list: &mut Vec<T>) {
            if list.capacity() > list.len() + list.len() / 4 + Tuning::SPARE_ROOM {
                list.shrink_to_fit();
            }
        }
        trim(&mut self.records);
        trim(&mut self.arena.chunks);
    }

    /// Moves all of `other` here.
    pub fn take_from(&mut self, other: &mut Self) {
        self.append(other.groups());
        other.clear();
    }

    /// The words in a key. The result is meaningless while the list is empty.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// The words that the records and the arena take up.
    #[inline]
    pub fn size(&self) -> usize {
        self.records.len() + 2 * self.arena.chunks.len()
    }

    /// Replaces each run of neighbouring groups with the same key by one group, which has the union
    /// of their sets.
    pub(in crate::storage) fn unite_runs(&mut self, union: &mut UnionBuffer) {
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
                    union.add_set(self.arena.set(handle_of(record)));
                    self.arena.release(*handle_of(record));
                }
                *handle_of_mut(&mut self.records[..start + stride]) = union.drain(&mut self.arena);
            }
            if kept < start {
                self.records.copy_within(start..start + stride, kept);
            }
            (start, kept) = (end, kept + stride);
        }
    }

    /// Removes the groups for which `keep` returns false. The space of their sets is not reclaimed,
    /// unless no group is left.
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

    /// Estimates the cost of adding the list to a table, as the number of single rows that would
    /// take as long.
    #[inline]
    pub fn work(&self) -> usize {
        self.records.len() / 4 + self.arena.chunks.len() / 8
    }

    /// The words that the list has allocated, whether in use or not.
    pub fn capacity(&self) -> usize {
        self.records.capacity() + 2 * self.arena.chunks.capacity()
    }

    /// Frees the list's allocations if they are large, so that other lists can have the memory. The
    /// list must be empty.
    #[inline]
    pub fn shrink(&mut self, tuning: &Tuning) {
        if self.capacity() > tuning.largest_idle_list {
            *self = Self::default();
        }
    }

    /// Empties the list, and keeps its allocations.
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

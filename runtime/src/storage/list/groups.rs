//! A borrowed slice of a list's groups, which is what a join scans.

use std::ops::Range;

use crate::storage::set::{Arena, Chunk, Handle, Set, UnionBuffer, resolve};
use crate::storage::word::{Word, same_words};

/// The words of a record besides its key: the handle of its set.
pub(crate) const HANDLE: usize = 2;

/// Consecutive groups of a list.
#[derive(Clone, Copy)]
pub struct Groups<'a> {
    pub(in crate::storage) width: usize,
    pub(in crate::storage) records: &'a [Word],
    chunks: &'a [Chunk],
}

#[inline(always)]
pub(crate) fn handle_of(record: &[Word]) -> &Handle {
    record.last_chunk().expect("a record ends in a handle")
}

#[inline(always)]
pub(crate) fn handle_of_mut(record: &mut [Word]) -> &mut Handle {
    record.last_chunk_mut().expect("a record ends in a handle")
}

impl<'a> Groups<'a> {
    pub(crate) const NONE: Self = Self {
        width: 0,
        records: &[],
        chunks: &[],
    };

    #[inline]
    pub(in crate::storage) fn new(width: usize, records: &'a [Word], arena: &'a Arena) -> Self {
        Self {
            width,
            records,
            chunks: &arena.chunks,
        }
    }

    /// The same groups, with `width` stated again as the constant that `by_width` supplies, so that
    /// the optimiser knows it. `width` must equal the groups' own width.
    #[inline(always)]
    pub(in crate::storage) fn of_width(self, width: usize) -> Self {
        Self { width, ..self }
    }

    /// The number of records. Holes count, as they do in the positions that `slice` and `chunks`
    /// take.
    #[inline]
    pub(crate) fn len(self) -> usize {
        by_width!(self.width, |width| self.records.len() / (width + HANDLE), 0 1 2 3)
    }

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.records.is_empty()
    }

    /// An estimate of the chunks in these groups. It counts the whole arena, so it is too high for
    /// a slice of a longer list.
    pub(crate) fn weight(self) -> usize {
        self.len() + self.chunks.len()
    }

    /// The size in words of the whole arena that holds these groups' sets.
    #[inline]
    pub(in crate::storage) fn arena_size(self) -> usize {
        2 * self.chunks.len()
    }

    /// The set of a record of this list. It is empty if the record is a hole.
    #[inline(always)]
    pub(in crate::storage) fn set_of(self, record: &'a [Word]) -> Set<'a> {
        resolve(self.chunks, handle_of(record))
    }

    /// The union of the groups' sets. There must be at least one group, and no hole.
    #[inline]
    pub(in crate::storage) fn union(self, buffer: &'a mut UnionBuffer) -> Set<'a> {
        if self.records.len() == self.width + HANDLE {
            return self.set_of(self.records);
        }
        buffer.unite(self.iter().map(|(_, set)| set))
    }

    #[inline]
    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        let stride = self.width + HANDLE;
        let records = &self.records[range.start * stride..range.end * stride];
        Self { records, ..self }
    }

    /// A view of other records, which must be of the same list because they share its arena.
    #[inline(always)]
    pub(in crate::storage) fn with_records(self, records: &'a [Word]) -> Self {
        Self { records, ..self }
    }

    pub(crate) fn chunks(self, length: usize) -> impl Iterator<Item = Self> + Clone {
        let parts = self.records.chunks(length * (self.width + HANDLE));
        parts.map(move |records| Self { records, ..self })
    }

    /// Takes the first group off the front of the view, skipping holes.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Option<(&'a [Word], Set<'a>)> {
        loop {
            let record = self.records.split_off(..self.width + HANDLE)?;
            if handle_of(record)[1] != 0 {
                return Some((&record[..self.width], self.set_of(record)));
            }
        }
    }

    /// Takes the first run off the front of the view, and returns the run's key and groups. The
    /// view must have no hole.
    #[inline(always)]
    pub(in crate::storage) fn next_run(&mut self) -> Option<(&'a [Word], Self)> {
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

    /// The number of runs, which is how many times `next_run` would succeed.
    pub(in crate::storage) fn run_count(self) -> usize {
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

    /// Takes the first group off the front of the view, skipping holes. `N` must be the width of
    /// the keys.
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

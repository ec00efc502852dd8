//! Walks the entries of one key, run by run, and skips those that a comparison would reject.
//!
//! A join tests each entry as it would without an index, and tells the cursor when a comparison
//! fails. So a bound is computed only where the rule says that it may be, and a search never
//! changes what matches.

use std::ops::{Deref, DerefMut};

use super::run::{SortedRun, first_passing};
use crate::storage::word::Word;

/// A position among the entries of one key. All skipping stays within the present run.
#[derive(Clone)]
pub struct RangePosition<'a> {
    /// The present run, if one has begun, and those after it.
    run: Option<&'a SortedRun>,
    later: &'a [SortedRun],
    /// The positions that are left in the present run.
    next: usize,
    end: usize,
}

/// The same, with its key.
pub struct RangeCursor<'a> {
    pub(super) key: &'a [Word],
    pub(super) position: RangePosition<'a>,
}

impl RangeCursor<'_> {
    /// Whichever of two cursors that have not begun has fewer entries.
    #[must_use]
    pub fn or_smaller(self, other: Self) -> Self {
        std::cmp::min_by_key(self, other, |cursor| cursor.count(cursor.key))
    }

    /// The next entry, which has `N` words.
    #[inline]
    pub fn pop<const N: usize>(&mut self) -> Option<[Word; N]> {
        self.position.advance(self.key)?.first_chunk().copied()
    }
}

impl<'a> Deref for RangeCursor<'a> {
    type Target = RangePosition<'a>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.position
    }
}

impl DerefMut for RangeCursor<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.position
    }
}

impl<'a> RangePosition<'a> {
    pub(crate) const NONE: Self = Self::before(&[]);

    #[inline]
    pub(super) const fn before(runs: &'a [SortedRun]) -> Self {
        Self {
            run: None,
            later: runs,
            next: 0,
            end: 0,
        }
    }

    /// The key's entries in the runs that have not begun.
    pub(crate) fn count(&self, key: &[Word]) -> usize {
        self.later.iter().map(|run| run.range_of(key).len()).sum()
    }

    /// The next entry. The key is the same at each call.
    #[inline(never)]
    pub(crate) fn advance(&mut self, key: &[Word]) -> Option<&'a [Word]> {
        while self.next == self.end {
            let run = self.later.split_off_first()?;
            let range = run.range_of(key);
            (self.run, self.next, self.end) = (Some(run), range.start, range.end);
        }
        self.next += 1;
        Some(self.run?.entry(self.next - 1))
    }

    /// Skips the rest of the run, and gives how many entries that was.
    #[inline]
    pub fn end_run(&mut self) -> usize {
        self.end - std::mem::replace(&mut self.next, self.end)
    }

    /// Skips to the first entry whose first word passes. Those after it pass too.
    #[inline(never)]
    pub fn skip_until(&mut self, passes: &dyn Fn(Word) -> bool) {
        self.next = self.search(passes);
    }

    /// Ends the run before the first entry whose first word fails. Those after it fail too.
    #[inline(never)]
    pub fn keep_while(&mut self, passes: &dyn Fn(Word) -> bool) {
        self.end = self.search(&|word| !passes(word));
    }

    /// Skips to the next entry whose second word passes. Words that are greater in the table's
    /// second order pass too.
    #[inline(never)]
    pub fn skip_until_second(&mut self, passes: &dyn Fn(Word) -> bool) {
        if let Some(run) = self.run {
            self.next = run.extremes.first_passing(self.next, self.end, passes);
        }
    }

    /// The answer is often the next entry or the end, so those are tried first.
    #[inline]
    fn search(&self, passes: &dyn Fn(Word) -> bool) -> usize {
        let Some(run) = self.run else { return self.end };
        let passes = |position: usize| passes(run.entry(position)[0]);
        if self.next == self.end || passes(self.next) {
            self.next
        } else if passes(self.end - 1) {
            first_passing(self.next + 1..self.end - 1, passes)
        } else {
            self.end
        }
    }
}

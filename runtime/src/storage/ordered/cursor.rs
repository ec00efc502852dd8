//! Walks the entries of one key, run by run, and skips the entries that a comparison would reject.
//!
//! A join tests each entry as it would without an index, and tells the cursor when a comparison
//! fails. So the expression of a bound is evaluated only where the rule would evaluate it anyway,
//! and skipping never changes which entries match. For `x >= 30, x < 50`:
//!
//! ```text
//! first words of a run   5  10  20  30  40  50  60
//! 5 fails x >= 30        `skip_until` moves on to 30
//! 30 and 40 match
//! 50 fails x < 50        `end_run` skips 60, and the next run begins
//! ```

use std::ops::{Deref, DerefMut};

use super::run::{SortedRun, first_passing};
use crate::storage::word::Word;

/// A position among the entries of one key. All skipping stays within the present run.
#[derive(Clone)]
pub struct RangePosition<'a> {
    /// The present run, or `None` before the first entry. `later` has the runs after it.
    run: Option<&'a SortedRun>,
    later: &'a [SortedRun],
    /// The positions `next..end` are still to be visited in the present run.
    next: usize,
    end: usize,
}

/// A position together with the key whose entries it walks.
pub struct RangeCursor<'a> {
    pub(super) key: &'a [Word],
    pub(super) position: RangePosition<'a>,
}

impl RangeCursor<'_> {
    /// The cursor that has fewer entries. Neither cursor may have been advanced yet.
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

    /// The number of the key's entries in the runs that have not begun.
    pub(crate) fn count(&self, key: &[Word]) -> usize {
        self.later.iter().map(|run| run.range_of(key).len()).sum()
    }

    /// The next entry. Every call on one position must pass the same key.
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

    /// Skips the rest of the present run, and returns the number of entries skipped.
    #[inline]
    pub fn end_run(&mut self) -> usize {
        self.end - std::mem::replace(&mut self.next, self.end)
    }

    /// Skips to the first entry whose first word passes. If an entry passes, every later entry must
    /// pass too.
    #[inline(never)]
    pub fn skip_until(&mut self, passes: &dyn Fn(Word) -> bool) {
        self.next = self.search(passes);
    }

    /// Ends the run before the first entry whose first word fails. If an entry fails, every later
    /// entry must fail too.
    #[inline(never)]
    pub fn keep_while(&mut self, passes: &dyn Fn(Word) -> bool) {
        self.end = self.search(&|word| !passes(word));
    }

    /// Skips to the next entry whose second word passes. If a word passes, every word that is
    /// greater in the table's second order must pass too.
    #[inline(never)]
    pub fn skip_until_second(&mut self, passes: &dyn Fn(Word) -> bool) {
        if let Some(run) = self.run {
            self.next = run.extremes.first_passing(self.next, self.end, passes);
        }
    }

    /// The first remaining position whose first word passes, or else `end`. The answer is often the
    /// next entry or the end, so both are tried before a binary search.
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

//! Decides when pending rows are *consolidated*: cleared of repeats, and of rows that are known.
//!
//! That happens each time they have grown by a multiple. So they stay within a constant factor of
//! the distinct rows, and each row is sorted a constant number of times on average.

use crate::storage::table::Table;
use crate::tuning::Tuning;

/// The size up to which some pending rows may grow, where that is more than any may.
#[derive(Clone, Copy, Default)]
pub(crate) struct Budget(usize);

impl Budget {
    /// Whether pending rows of this size, bound for `table`, are due to be consolidated. There are
    /// so many like them.
    #[inline]
    pub fn is_exceeded<'t>(
        self,
        (size, peers): (usize, usize),
        table: impl FnOnce() -> &'t Table,
        tuning: &Tuning,
    ) -> bool {
        size > tuning.least_pending_budget.max(self.0) && size * peers > table().size() / 2
    }

    /// The budget after a consolidation from one size to another. Where that found few repeats,
    /// the next one comes later.
    pub fn after_consolidating(before: usize, after: usize, tuning: &Tuning) -> Self {
        let factor = if 2 * after > before { 8 } else { 3 };
        Self::multiple(after, factor, tuning)
    }

    /// Raises it to a multiple of rows of this size, which are in memory anyway.
    #[inline]
    pub fn cover(&mut self, size: usize, factor: usize, tuning: &Tuning) {
        self.0 = self.0.max(Self::multiple(size, factor, tuning).0);
    }

    #[inline]
    fn multiple(size: usize, factor: usize, tuning: &Tuning) -> Self {
        let leap = size.saturating_mul(factor - 1);
        Self(size + leap.min(size.max(tuning.largest_pending_leap)))
    }
}

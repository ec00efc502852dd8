//! Decides when pending rows are *consolidated*: cleared of repeats, and of rows that their table
//! already has.
//!
//! Pending rows are consolidated each time they have grown by a multiple. So they stay within a
//! constant factor of the distinct rows, and each row is sorted a constant number of times on
//! average:
//!
//! ```text
//! words before   words after                the next consolidation is due above
//! 200,000        50,000: many repeats       3 * 50,000
//! 200,000        150,000: few repeats       8 * 150,000
//! ```

use crate::storage::table::Table;
use crate::tuning::Tuning;

/// The size in words up to which some pending rows may grow. It matters only when it exceeds
/// `Tuning::least_pending_budget`, which all pending rows may reach.
#[derive(Clone, Copy, Default)]
pub(crate) struct Budget(usize);

impl Budget {
    /// Whether pending rows of `size` words are due to be consolidated. `peers` threads are taken
    /// to hold as much each, and together they must also exceed half the size of `table`, for which
    /// the rows are bound.
    #[inline]
    pub fn is_exceeded<'t>(
        self,
        (size, peers): (usize, usize),
        table: impl FnOnce() -> &'t Table,
        tuning: &Tuning,
    ) -> bool {
        size > tuning.least_pending_budget.max(self.0) && size * peers > table().size() / 2
    }

    /// The budget after a consolidation has shrunk the rows from `before` words to `after`. If the
    /// consolidation found few repeats, the next comes later.
    pub fn after_consolidating(before: usize, after: usize, tuning: &Tuning) -> Self {
        let factor = if 2 * after > before { 8 } else { 3 };
        Self::multiple(after, factor, tuning)
    }

    /// Raises the budget to `factor` times `size`, within the limit of
    /// `Tuning::largest_pending_leap`. `size` is that of rows which are in memory anyway, so a
    /// multiple of it is affordable.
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

//! The `Debug` form that all fields share.

use std::fmt;

use crate::encoding::DebugRow;

/// Prints rows as a set.
pub(super) fn show_rows<R: DebugRow>(rows: &[R], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    struct Shown<'a, R>(&'a R);

    impl<R: DebugRow> fmt::Debug for Shown<'_, R> {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.0.show(f)
        }
    }

    f.debug_set().entries(rows.iter().map(Shown)).finish()
}

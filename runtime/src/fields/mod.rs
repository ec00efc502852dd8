//! The public fields of a generated struct, through which rows go in and come out.

pub mod access;
mod input;
mod input_output;
mod output;

pub use input::Input;
pub use input_output::InputOutput;
pub use output::{Output, Rows};

use std::fmt;

use self::access::ColumnNames;
use crate::encoding::DebugRow;

/// Prints rows as a set.
fn show_rows<R: DebugRow>(rows: &[R], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    struct Shown<'a, R>(&'a R);

    impl<R: DebugRow> fmt::Debug for Shown<'_, R> {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.0.show(f)
        }
    }

    f.debug_set().entries(rows.iter().map(Shown)).finish()
}

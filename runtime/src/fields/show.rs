//! The `Debug` form that all fields share.

use std::fmt;

use super::columns::RowOrder;
use crate::encoding::DebugRow;

struct Shown<'a, R>(&'a R);

impl<R: DebugRow> fmt::Debug for Shown<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.show(f)
    }
}

/// Prints rows as a set: ascending, or in the order of their text if they have none.
pub(super) fn show_rows<R: DebugRow>(
    rows: impl Iterator<Item = R>,
    order: RowOrder<R>,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let mut rows = Vec::from_iter(rows);
    match order {
        Some(order) => rows.sort_unstable_by(order),
        None => rows.sort_by_cached_key(|row| natural_key(&format!("{:?}", Shown(row)))),
    }
    f.debug_set().entries(rows.iter().map(Shown)).finish()
}

/// Puts 9 before 10.
fn natural_key(text: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = (text.as_bytes()).chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    runs.map(|run| (run.len(), run.to_vec())).collect()
}

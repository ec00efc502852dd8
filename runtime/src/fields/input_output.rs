//! A relation that is both given and derived.

use std::fmt;

use super::{Changes, Input, Output, Rows};
use crate::encoding::{DebugRow, HashedRow, OrderedRow, Row};

/// An `input output` relation. It takes rows as an [`Input`] does, and its reading methods show
/// the result of the last run, as those of an [`Output`] do.
pub struct InputOutput<R: Row> {
    pub(crate) input: Input<R>,
    pub(crate) output: Output<R>,
}

impl<R: Row> Default for InputOutput<R> {
    fn default() -> Self {
        Self {
            input: Input::default(),
            output: Output::default(),
        }
    }
}

impl<R: Row> InputOutput<R> {
    /// Removes all rows given.
    pub fn clear(&mut self) {
        self.input.clear();
    }

    /// The number of rows after the last run.
    #[must_use]
    pub fn len(&self) -> usize {
        self.output.len()
    }

    /// Whether the last run left no row.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.output.is_empty()
    }

    /// Whether the row held after the last run.
    #[must_use]
    pub fn contains(&self, row: &R) -> bool {
        self.output.contains(row)
    }

    /// See [`Output::track_changes`].
    pub fn track_changes(&mut self) {
        self.output.track_changes();
    }

    /// See [`Output::changes`].
    #[must_use]
    pub fn changes(&self) -> Option<&Changes<R>> {
        self.output.changes()
    }

    /// Each row of the last run, in no promised order.
    #[must_use]
    pub fn iter(&self) -> Rows<'_, R> {
        self.output.iter()
    }
}

impl<R: HashedRow> InputOutput<R> {
    /// Gives a row to the next run.
    pub fn insert(&mut self, row: R) {
        self.input.insert(row);
    }

    /// Removes a row given, and returns whether it was there.
    pub fn remove(&mut self, row: &R) -> bool {
        self.input.remove(row)
    }

    /// All rows of the last run, in ascending order.
    #[must_use]
    pub fn to_vec(&self) -> Vec<R>
    where
        R: OrderedRow,
    {
        self.output.to_vec()
    }
}

impl<R: Row, T> Extend<T> for InputOutput<R>
where
    Input<R>: Extend<T>,
{
    fn extend<I: IntoIterator<Item = T>>(&mut self, rows: I) {
        self.input.extend(rows);
    }
}

impl<R: Row + Clone> Clone for InputOutput<R> {
    fn clone(&self) -> Self {
        Self {
            input: self.input.clone(),
            output: self.output.clone(),
        }
    }
}

/// Compares the rows of the last runs.
impl<R: Row> PartialEq for InputOutput<R> {
    fn eq(&self, other: &Self) -> bool {
        self.output == other.output
    }
}

impl<R: Row> Eq for InputOutput<R> {}

impl<R: DebugRow> fmt::Debug for InputOutput<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.output.fmt(f)
    }
}

impl<'a, R: Row> IntoIterator for &'a InputOutput<R> {
    type Item = R;
    type IntoIter = Rows<'a, R>;

    fn into_iter(self) -> Rows<'a, R> {
        self.iter()
    }
}

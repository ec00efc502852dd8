//! The rows that a run derived. They stay encoded, and are decoded as they are read.

use std::fmt;

use super::columns::{ColumnNames, RowOrder};
use super::show::show_rows;
use crate::encoding::{DebugRow, OrderedRow, Row};
use crate::engine::{Cursor, Snapshot};

/// An `output` relation: the rows of the last run, or none if it failed.
pub struct Output<R: Row> {
    pub(super) rows: Snapshot,
    pub(super) domains: Option<R::Domains>,
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(super) columns: ColumnNames,
    pub(super) order: RowOrder<R>,
}

impl<R: Row> Default for Output<R> {
    fn default() -> Self {
        Self {
            rows: Snapshot::Empty,
            domains: None,
            columns: &[],
            order: None,
        }
    }
}

impl<R: Row> Output<R> {
    #[cfg(feature = "files")]
    pub(crate) fn parts(&self) -> (ColumnNames, &Snapshot, Option<&R::Domains>) {
        (self.columns, &self.rows, self.domains.as_ref())
    }

    /// The number of rows.
    #[must_use]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there is no row.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the row was derived.
    #[must_use]
    pub fn contains(&self, row: &R) -> bool {
        let mut words = Vec::new();
        let encoded =
            (self.domains.as_ref()).and_then(|domains| row.encode(domains, 0, &mut words));
        encoded.is_some() && self.rows.contains(&words)
    }

    /// Each row, in no promised order.
    #[must_use]
    pub fn iter(&self) -> Rows<'_, R> {
        Rows {
            cursor: self.rows.cursor(),
            domains: self.domains.as_ref(),
            left: self.len(),
        }
    }

    /// All rows, in ascending order.
    #[must_use]
    pub fn to_vec(&self) -> Vec<R>
    where
        R: OrderedRow,
    {
        let mut rows: Vec<R> = self.iter().collect();
        rows.sort_unstable_by(R::compare);
        rows
    }
}

impl<R: DebugRow> fmt::Debug for Output<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show_rows(self.iter(), self.order, f)
    }
}

/// Takes constant time, and keeps the rows through later runs.
impl<R: Row> Clone for Output<R> {
    fn clone(&self) -> Self {
        Self {
            rows: self.rows.clone(),
            domains: self.domains.clone(),
            ..*self
        }
    }
}

/// Two outputs are equal if they have the same rows.
impl<R: Row> PartialEq for Output<R> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|row| other.contains(&row))
    }
}

impl<R: Row> Eq for Output<R> {}

impl<'a, R: Row> IntoIterator for &'a Output<R> {
    type Item = R;
    type IntoIter = Rows<'a, R>;

    fn into_iter(self) -> Rows<'a, R> {
        self.iter()
    }
}

/// The rows of an [`Output`], each as an owned tuple.
pub struct Rows<'a, R: Row> {
    cursor: Cursor<'a>,
    domains: Option<&'a R::Domains>,
    left: usize,
}

impl<R: Row> Iterator for Rows<'_, R> {
    type Item = R;

    fn next(&mut self) -> Option<R> {
        let row = R::decode(self.domains?, self.cursor.next()?);
        self.left = self.left.saturating_sub(1);
        Some(row)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<R: Row> ExactSizeIterator for Rows<'_, R> {}

impl<R: Row> fmt::Debug for Rows<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows")
            .field("left", &self.left)
            .finish_non_exhaustive()
    }
}

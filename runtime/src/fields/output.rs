//! The rows that a run derived. They stay encoded, and are decoded as they are read.

use std::fmt;

use terrine_plan::{Index, RelationId};

use super::columns::{ColumnNames, RowOrder};
use super::show::show_rows;
use crate::encoding::{DebugRow, OrderedRow, Row};
use crate::engine::{Cursor, Results, Snapshot};

/// An `output` relation: the rows of the last run, or none if it failed.
pub struct Output<R: Row> {
    pub(super) rows: Snapshot,
    pub(super) domains: Option<R::Domains>,
    pub(super) columns: ColumnNames,
    pub(super) order: RowOrder<R>,
    pub(super) tracker: Option<Box<Tracker<R>>>,
}

/// How a run has changed an output. See [`Output::track_changes`].
#[non_exhaustive]
pub struct Changes<R: Row> {
    /// The rows that it has gained.
    pub added: Output<R>,
    /// The rows that it has lost.
    pub removed: Output<R>,
}

pub(super) struct Tracker<R: Row> {
    /// A pointer, so that only programs that ask have its code.
    pub report: fn(&mut Output<R>, &mut Results, RelationId),
    /// During a run that cannot tell the changes itself: the rows before it.
    pub previous: Option<(Snapshot, Option<R::Domains>)>,
    pub changes: Option<Changes<R>>,
}

impl<R: Row> Default for Output<R> {
    fn default() -> Self {
        Self {
            rows: Snapshot::Empty,
            domains: None,
            columns: &[],
            order: None,
            tracker: None,
        }
    }
}

impl<R: Row> Output<R> {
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

    /// Makes each later run report its [`changes`](Self::changes).
    pub fn track_changes(&mut self) {
        self.tracker.get_or_insert_with(|| {
            Box::new(Tracker {
                report: Self::report,
                previous: None,
                changes: None,
            })
        });
    }

    /// How the last run's rows differ from those that the output had before it. None unless that
    /// run succeeded, and came after [`track_changes`](Self::track_changes).
    #[must_use]
    pub fn changes(&self) -> Option<&Changes<R>> {
        self.tracker.as_ref()?.changes.as_ref()
    }

    fn report(&mut self, results: &mut Results, relation: RelationId) {
        let Some(mut tracker) = self.tracker.take() else {
            return;
        };
        let with = |rows, domains| Self {
            rows,
            domains,
            tracker: None,
            ..*self
        };
        let [added, removed] = match tracker.previous.take() {
            None => results
                .take_change(relation)
                .map(|rows| with(rows, self.domains.clone())),
            Some((rows, domains)) => {
                let (previous, layout) = (with(rows, domains), results.layout(relation));
                [
                    self.without(&previous, layout),
                    previous.without(self, layout),
                ]
            }
        };
        tracker.changes = Some(Changes { added, removed });
        self.tracker = Some(tracker);
    }

    /// By values, as the two may have different words.
    fn without(&self, other: &Self, layout: &'static Index) -> Self {
        let Some(domains) = self.domains.as_ref().filter(|_| !other.is_empty()) else {
            return self.clone();
        };
        let mut words = Vec::new();
        self.iter()
            .filter(|row| !other.contains(row))
            .for_each(|row| _ = row.encode(domains, 0, &mut words));
        Self {
            rows: Snapshot::of_rows(&words, layout),
            ..self.clone()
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
            tracker: self.tracker.as_ref().map(|tracker| {
                Box::new(Tracker {
                    report: tracker.report,
                    previous: None,
                    changes: tracker.changes.clone(),
                })
            }),
            ..*self
        }
    }
}

impl<R: Row> Clone for Changes<R> {
    fn clone(&self) -> Self {
        Self {
            added: self.added.clone(),
            removed: self.removed.clone(),
        }
    }
}

impl<R: DebugRow> fmt::Debug for Changes<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Changes")
            .field("added", &self.added)
            .field("removed", &self.removed)
            .finish()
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

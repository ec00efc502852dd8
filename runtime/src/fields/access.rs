//! How generated code reaches into the fields, without those ways becoming public methods.

use std::ops::Range;

use terrine_plan::RelationId;

use super::columns::{ColumnNames, RowOrder};
use super::{Input, InputOutput, Output};
use crate::encoding::{Row, too_many_values};
use crate::engine::{Call, Edits, Engine, Feed, Results, Stamp};
use crate::storage::Word;
use crate::{Error, Options};

/// A field of any of the three kinds.
pub trait Field<R> {
    /// An empty one.
    fn named(columns: ColumnNames, order: RowOrder<R>) -> Self;
}

/// A field that takes rows.
pub trait Given<R: Row> {
    /// Those rows.
    fn given(&self) -> &Input<R>;

    /// The same, to change.
    fn given_mut(&mut self) -> &mut Input<R>;

    /// Lets the engine have these words as its rows, of which it keeps only the count. Only a
    /// single run may follow.
    fn hand_over(&mut self, engine: &mut Engine, relation: RelationId, words: Vec<Word>) {
        self.given_mut().handed_over = words.len() / engine.plan().primary(relation).width();
        engine.adopt(relation, words, self.stamp());
    }

    /// Their present state.
    fn stamp(&self) -> Stamp {
        let input = self.given();
        Stamp {
            epoch: input.epoch,
            removals: input.journal.count(),
            rows: input.handed_over + input.rows.len(),
        }
    }

    /// The rows, ready for the engine.
    fn feed(&self, domains: R::Domains) -> Encoded<'_, R> {
        Encoded(self.given(), domains)
    }
}

/// A field that shows a result.
pub trait Derived<R: Row> {
    /// That result.
    fn derived(&mut self) -> &mut Output<R>;

    /// Empties it before a run, which also leaves the engine as the only owner of its rows.
    fn forget(&mut self, engine: &mut Engine, relation: RelationId) {
        let output = self.derived();
        let (rows, domains) = (std::mem::take(&mut output.rows), output.domains.take());
        if let Some(tracker) = &mut output.tracker {
            tracker.changes = None;
            tracker.previous = (!engine.track(relation)).then_some((rows, domains));
        }
    }

    /// Shows the rows of `relation`.
    fn show(&mut self, results: &mut Results, relation: RelationId, domains: R::Domains) {
        let output = self.derived();
        (output.rows, output.domains) = (results.take(relation), Some(domains));
        if let Some(report) = output.tracker.as_ref().map(|tracker| tracker.report) {
            report(output, results, relation);
        }
    }
}

impl<R> Field<R> for Input<R> {
    fn named(columns: ColumnNames, order: RowOrder<R>) -> Self {
        let mut input = Self::default();
        (input.columns, input.order) = (columns, order);
        input
    }
}

impl<R: Row> Field<R> for Output<R> {
    fn named(columns: ColumnNames, order: RowOrder<R>) -> Self {
        Self {
            columns,
            order,
            ..Self::default()
        }
    }
}

impl<R: Row> Field<R> for InputOutput<R> {
    fn named(columns: ColumnNames, order: RowOrder<R>) -> Self {
        Self {
            input: Input::named(columns, order),
            output: Output::named(columns, order),
        }
    }
}

impl<R: Row> Given<R> for Input<R> {
    fn given(&self) -> &Self {
        self
    }

    fn given_mut(&mut self) -> &mut Self {
        self
    }
}

impl<R: Row> Given<R> for InputOutput<R> {
    fn given(&self) -> &Input<R> {
        &self.input
    }

    fn given_mut(&mut self) -> &mut Input<R> {
        &mut self.input
    }
}

impl<R: Row> Derived<R> for Output<R> {
    fn derived(&mut self) -> &mut Self {
        self
    }
}

impl<R: Row> Derived<R> for InputOutput<R> {
    fn derived(&mut self) -> &mut Output<R> {
        &mut self.output
    }
}

/// An input with the domains of its columns.
pub struct Encoded<'a, R: Row>(&'a Input<R>, R::Domains);

impl<R: Row> Feed for Encoded<'_, R> {
    fn stamp(&self) -> Stamp {
        self.0.stamp()
    }

    fn encode(
        &self,
        rows: Range<usize>,
        most_values: usize,
        out: &mut Vec<Word>,
    ) -> Result<(), Error> {
        let encoded =
            (self.0.rows[rows].iter()).try_for_each(|row| row.encode(&self.1, most_values, out));
        encoded.ok_or_else(|| too_many_values(most_values))
    }

    fn edits(&self, since: Stamp, most_values: usize, edits: &mut Edits) -> Result<usize, Error> {
        let is_same = since.epoch == self.0.epoch;
        let Some(removals) = is_same
            .then(|| self.0.journal.since(since.removals))
            .flatten()
        else {
            return Ok(0);
        };
        let (floor, mut removed) = (
            removals
                .clone()
                .fold(since.rows, |floor, removal| floor.min(removal.length)),
            Vec::new(),
        );
        for removal in removals {
            if removal.position < floor {
                self.encode(
                    removal.position..removal.position + 1,
                    most_values,
                    &mut edits.present,
                )?;
            }
            // A row with a value that has no word was never loaded.
            let length = removed.len();
            if removal
                .row
                .as_ref()
                .and_then(|row| row.encode(&self.1, 0, &mut removed))
                .is_none()
            {
                removed.truncate(length);
            }
        }
        edits.removed = Some(removed);
        Ok(floor)
    }
}

/// The input that holds a query's arguments.
pub fn arguments<R>(row: R) -> Input<R> {
    let mut input = Input::default();
    input.rows.push(row);
    input
}

/// Answers the query of this number: in ascending order, if its rows have one.
pub fn answers<R: Row>(
    engine: &Engine,
    call: Call<'_>,
    query: usize,
    (domains, order): (R::Domains, RowOrder<R>),
    options: &Options,
) -> Result<Vec<R>, Error> {
    let output = Output::<R> {
        rows: engine.answer(call, query, options)?,
        domains: Some(domains),
        ..Output::default()
    };
    let mut rows = Vec::from_iter(&output);
    if let Some(order) = order {
        rows.sort_unstable_by(order);
    }
    Ok(rows)
}

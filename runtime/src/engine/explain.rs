//! The calls that explain a row. Each call first brings the model up to date with the inputs.

use terrine_common::Error;
use terrine_plan::RelationId;

use super::instance::{Call, Engine, shared_call_threads};
use super::proof::{Explainer, Printer, Show};
use super::why_not::{Pattern, Reach, Rows, why_not};
use crate::options::{CancelToken, Options};
use crate::proof::{Proof, WhyNot};
use crate::storage::Word;
use crate::tuning::over_capacity;

/// Appends the words of a row to a list.
///
/// The first argument is the most values that a dictionary may have. The result is `None` if the
/// row has a value that is new to a full dictionary. So passing 0 only looks values up.
pub type Encode<'a> = &'a dyn Fn(usize, &mut Vec<Word>) -> Option<()>;

/// An instance of a program with `#[explain]`, borrowed to answer one question.
pub struct Inspector<'a> {
    engine: &'a Engine,
    call: Call<'a>,
    pub(crate) printer: Printer<'a>,
    /// Cancels any run that a question starts.
    pub(crate) cancel: Option<CancelToken>,
}

impl<'a> Inspector<'a> {
    /// Borrows all that a question needs.
    #[must_use]
    pub fn new(engine: &'a Engine, call: Call<'a>, show: Show<'a>) -> Self {
        let plan = engine.plan();
        Self {
            engine,
            call,
            printer: Printer { plan, show },
            cancel: None,
        }
    }

    fn ask<T>(
        &self,
        question: impl FnOnce(&mut Explainer<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let kept = self.engine.lock();
        let options = Options {
            tuning: kept.tuning,
            threads: kept.threads,
            cancel: self.cancel.clone(),
            ..Options::new()
        };
        drop(kept);
        let (threads, feeds) = (shared_call_threads(&options), self.call.feeds);
        (self.engine).with_model(self.call.rules, (&options, threads), |model, context| {
            if !model.is_current(feeds) {
                model.update((feeds, context), &[], false, None)?;
            }
            question(&mut model.explainer(context, self.printer))
        })
    }

    /// Returns a proof of a row, or `None` if the row does not hold or the program's run fails.
    #[must_use]
    pub fn prove(&self, relation: RelationId, row: Encode<'_>) -> Option<Proof> {
        self.try_to_prove(relation, row).ok().flatten()
    }

    pub(crate) fn try_to_prove(
        &self,
        relation: RelationId,
        row: Encode<'_>,
    ) -> Result<Option<Proof>, Error> {
        self.ask(|explainer| {
            let mut words = Vec::new();
            row(0, &mut words).map_or(Ok(None), |()| explainer.prove(&(relation, words)))
        })
    }

    /// Explains why a row is missing. Returns `None` if the relation has the row.
    pub fn why_not(
        &self,
        relation: RelationId,
        row: Encode<'_>,
        reach: Reach,
    ) -> Result<Option<WhyNot>, Error> {
        self.ask(|explainer| {
            let (mut words, most) = (Vec::new(), explainer.context.tuning.most_values);
            row(most, &mut words).ok_or_else(|| over_capacity(most as u64, "distinct values"))?;
            words.truncate(self.printer.definition(relation).columns.len());
            why_not(
                explainer,
                Pattern::new(relation, words.into_iter().map(Some)),
                reach,
            )
        })
    }
}

/// The questions that only the command asks.
impl Inspector<'_> {
    /// Explains why no row matches the pattern. Returns `None` if some row matches.
    pub(crate) fn why_none(&self, pattern: Pattern, reach: Reach) -> Result<Option<WhyNot>, Error> {
        self.ask(|explainer| why_not(explainer, pattern, reach))
    }

    /// Returns the words of the rows that match the pattern, end to end. A row of no columns is
    /// represented by one zero.
    pub(crate) fn matches(&self, pattern: &Pattern) -> Result<Vec<Word>, Error> {
        self.ask(|explainer| {
            let rows = Rows::of(pattern.relation, explainer.database, explainer.context)?;
            let mut words = Vec::new();
            _ = rows.visit::<()>(pattern, &mut |row| {
                words.extend(row);
                std::ops::ControlFlow::Continue(())
            });
            Ok(words)
        })
    }

    /// The number of a relation's rows.
    pub(crate) fn size(&self, relation: RelationId) -> Result<usize, Error> {
        self.ask(|explainer| Ok(Rows::of(relation, explainer.database, explainer.context)?.count()))
    }
}

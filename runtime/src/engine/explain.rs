//! The calls that explain a row. Each first brings the model up to date with the inputs.

use terrine_common::Error;
use terrine_plan::RelationId;

use super::instance::{Call, Engine, shared_call_threads};
use super::proof::{Explainer, Printer, Show};
use super::why_not::{Pattern, Reach, Rows, why_not};
use crate::options::{CancelToken, Options};
use crate::proof::{Proof, WhyNot};
use crate::storage::Word;
use crate::tuning::over_capacity;

/// Appends a row's words, unless a value is new to a dictionary that has so many values already.
pub type Encode<'a> = &'a dyn Fn(usize, &mut Vec<Word>) -> Option<()>;

/// An instance of a program with `#[explain]`, for one question.
pub struct Inspector<'a> {
    engine: &'a Engine,
    call: Call<'a>,
    pub(crate) printer: Printer<'a>,
    /// Stops the runs that a question needs.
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

    /// A proof of a row. A program that fails has none.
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

    /// Why a row is missing; none if it is not.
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

/// For the command.
impl Inspector<'_> {
    /// Why no row matches; none if one does.
    pub(crate) fn why_none(&self, pattern: Pattern, reach: Reach) -> Result<Option<WhyNot>, Error> {
        self.ask(|explainer| why_not(explainer, pattern, reach))
    }

    /// The rows that match, end to end. A row of no columns is one zero.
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

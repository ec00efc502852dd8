//! A solved database, with all else that is needed to answer questions about its rows.

use terrine_common::Error;

use super::heights::Heights;
use super::printer::Printer;
use super::prover::Prover;
use crate::engine::database::Database;
use crate::engine::join::{Fact, RunContext};
use crate::engine::limits::RunPosition;
use crate::proof::Proof;

pub(crate) struct Explainer<'a> {
    pub context: &'a RunContext<'a>,
    pub database: &'a mut Database,
    /// The heights of all rows, measured when the first proof is asked for.
    pub heights: &'a mut Option<Heights>,
    pub printer: Printer<'a>,
}

impl Explainer<'_> {
    /// Returns a proof of the fact, or `None` if the fact does not hold.
    pub fn prove(&mut self, fact: &Fact) -> Result<Option<Proof>, Error> {
        let position = RunPosition::default();
        (self.database).build(&[fact.0.primary()], self.context.inserter(&position))?;
        if !self.database.contains(fact.0, &fact.1) {
            return Ok(None);
        }
        let heights = match &mut *self.heights {
            Some(heights) => heights,
            none => none.insert(Heights::measure(self.context, self.database)?),
        };
        Prover::new(self.context, heights, self.database, self.printer).prove(fact)
    }
}

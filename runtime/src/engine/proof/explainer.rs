//! A solved database, as questions about its rows see it.

use std::sync::Arc;

use super::heights::Heights;
use super::printer::Printer;
use super::prover::Prover;
use crate::engine::database::Database;
use crate::engine::ids::RelationId;
use crate::engine::join::{Fact, RunContext};
use crate::engine::limits::RunPosition;
use crate::error::Error;
use crate::proof::Proof;
use crate::storage::Table;

pub(crate) struct Explainer<'a> {
    pub context: &'a RunContext<'a>,
    pub database: &'a mut Database,
    /// Measured when the first proof is asked for.
    pub heights: &'a mut Option<Heights>,
    pub printer: Printer<'a>,
}

impl Explainer<'_> {
    /// A relation's rows, in the layout of its primary index.
    pub fn table(&mut self, relation: RelationId) -> Result<Arc<Table>, Error> {
        let (index, position) = (relation.primary(), RunPosition::default());
        (self.database).build(&[index], self.context.inserter(&position))?;
        Ok(self.database.share(index).unwrap_or_default())
    }

    /// A proof of the fact, if it holds.
    pub fn prove(&mut self, fact: &Fact) -> Result<Option<Proof>, Error> {
        if !self
            .context
            .plan
            .primary(fact.0)
            .holds(&*self.table(fact.0)?, &fact.1)
        {
            return Ok(None);
        }
        let heights = match &mut *self.heights {
            Some(heights) => heights,
            none => none.insert(Heights::measure(self.context, self.database)?),
        };
        Prover::new(self.context, heights, self.database, self.printer).prove(fact)
    }
}

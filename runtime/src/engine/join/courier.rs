//! What a cluster does during a long firing.

use terrine_common::Error;
use terrine_plan::RelationId;

use super::executor::Executor;

pub(crate) trait Courier {
    /// It may take the pending rows of the firing's head, and makes no row visible.
    fn between_slices(&self, head: RelationId, executor: &mut Executor<'_>) -> Result<(), Error>;
}

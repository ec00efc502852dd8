//! What a cluster does during a long firing.

use terrine_common::Error;
use terrine_plan::RelationId;

use super::executor::Executor;

pub(crate) trait Courier {
    /// Sends and receives rows between two slices of a firing. It may take the pending rows of
    /// `head`, but must make no row visible, because the firing is still under way.
    fn between_slices(&self, head: RelationId, executor: &mut Executor<'_>) -> Result<(), Error>;
}

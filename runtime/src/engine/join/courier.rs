//! What a cluster does during a long firing.

use super::executor::Executor;
use crate::engine::ids::RelationId;
use crate::error::Error;

pub(crate) trait Courier {
    /// It may take the pending rows of the firing's head, and makes no row visible.
    fn between_slices(&self, head: RelationId, executor: &mut Executor<'_>) -> Result<(), Error>;
}

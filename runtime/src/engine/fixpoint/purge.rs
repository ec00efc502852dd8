//! Removes from a relation the rows that were subsumed after they became visible.
//!
//! Rules already skip such rows, so a purge changes no result.
//!
//! ```text
//! the relation        cost(1, 9)  cost(1, 4)  cost(2, 6)
//! its subsumed rows   cost(1, 9)
//! after a purge                   cost(1, 4)  cost(2, 6)
//! ```
//!
//! A purge rebuilds the relation's table. So it takes place only when the joins since the last
//! purge have done several times as much work as the rebuilding will.

use terrine_common::Error;
use terrine_plan::RelationId;

use crate::engine::join::Executor;
use crate::storage::{List, MAX_COLUMNS};
use crate::trace::CodePath;

/// Purges `relation` if more rows were subsumed, and enough work was done, since its last purge.
/// `subsumed` is the relation of the rows to drop, and `steps` is all the work of the run so far.
#[inline(never)]
pub(super) fn purge_if_due(
    executor: &mut Executor<'_>,
    relation: RelationId,
    subsumed: RelationId,
    steps: u64,
) -> Result<(), Error> {
    let (context, database) = (executor.context, &*executor.database);
    let (steps_before, subsumed_before) = database.relations[relation].last_purge;
    let price = context.tuning.steps_per_purged_row * (executor.rows(relation) as u64 + 4);
    if executor.rows(subsumed) == subsumed_before || steps < steps_before + price {
        return Ok(());
    }
    context.tuning.note(CodePath::Purge);
    let (layout, mut row, mut kept) = (
        context.plan.primary(relation),
        [0; MAX_COLUMNS],
        List::default(),
    );
    for (key, set) in database.primary(relation).iter() {
        for member in set.members() {
            layout.join(key, member, &mut row);
            if !database.contains(subsumed, &row) {
                kept.push_row(key, member);
            }
        }
    }
    let table = executor.inserter().table_of(kept)?;
    let last_purge = (steps, executor.rows(subsumed));
    if table.rows() < executor.rows(relation) {
        executor.database.clear(relation);
        executor.database.relations[relation].rows = table.rows();
        *executor.database.primary_mut(relation) = table;
    }
    executor.database.relations[relation].last_purge = last_purge;
    Ok(())
}

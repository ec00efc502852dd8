//! Opens the cells of a stratum's lattices before the stratum is solved, and closes them
//! afterwards.
//!
//! A *cell* holds one key's value while that value grows, so that the intermediate results of its
//! joins need no words in the dictionary. For a lattice of sets:
//!
//! ```text
//! seen(1, {a}) is derived   key 1 gets a cell that holds {a}; the row holds the cell's word
//! seen(1, {b}) is derived   the same cell now holds {a, b}
//! the stratum is solved     {a, b} gets an ordinary word, which replaces the cell's word
//! ```

use terrine_common::Error;
use terrine_plan::RelationId;

use crate::engine::cells::OpenCells;
use crate::engine::join::Executor;
use crate::engine::parallel::Merging;
use crate::trace::CodePath;

pub(super) fn open(executor: &mut Executor<'_>, relation: RelationId) {
    let context = executor.context;
    if context.plan[relation].may_grow_in_place && context.rules.get().cells(relation).is_some() {
        context.tuning.note(CodePath::GrownInPlace);
        let cells = OpenCells::new(context.plan.primary(relation).key.len());
        executor.database.relations[relation].cells = Some(Box::new(cells));
    }
}

/// Replaces each cell's word in the relation by the ordinary word of the cell's final value.
pub(super) fn close(executor: &mut Executor<'_>, relation: RelationId) -> Result<(), Error> {
    let Executor {
        context,
        database,
        position,
        ..
    } = executor;
    let Some(open) = database.relations[relation].cells.take() else {
        return Ok(());
    };
    let cells = (context.rules.get().cells(relation)).expect("it had them when they were opened");
    let (mut closed, latest) = (open.close(cells, context.tuning)?, &|_, new| new);
    if !closed.is_empty() {
        let merging = Some(Merging::new(latest, Some(latest)));
        (context.inserter(position)).insert(
            (database.primary_mut(relation), None),
            (&mut closed, &mut []),
            merging,
        )?;
        database.drop_indexes_of_values(relation);
    }
    Ok(())
}

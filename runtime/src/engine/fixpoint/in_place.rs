//! Opens the cells of a stratum's lattices before it is solved, and closes them afterwards.

use super::change::Change;
use crate::engine::cells::OpenCells;
use crate::engine::ids::RelationId;
use crate::engine::join::Executor;
use crate::engine::parallel::Merging;
use crate::error::Error;
use crate::storage::{List, Table};
use crate::trace::CodePath;

pub(super) fn open(executor: &mut Executor<'_>, relation: RelationId) {
    let context = executor.context;
    if context.plan[relation].may_grow_in_place && context.rules.get().cells(relation).is_some() {
        context.tuning.note(CodePath::GrownInPlace);
        let cells = OpenCells::new(context.plan.primary(relation).key.len());
        executor.database.relations[relation].cells = Some(Box::new(cells));
    }
}

/// Leaves no cell's word in the relation, nor in the record of its change.
pub(super) fn close(
    executor: &mut Executor<'_>,
    relation: RelationId,
    change: Option<&mut Change>,
) -> Result<(), Error> {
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
    let inserter = context.inserter(position);
    let replace = |table: &mut Table, list: &mut List| {
        let latest = &|_, new| new;
        inserter.insert(
            (table, None),
            (list, &mut []),
            Some(Merging::new(latest, Some(latest))),
        )
    };
    let mut closed = open.close(cells, context.tuning)?;
    if !closed.is_empty() {
        replace(database.primary_mut(relation), &mut closed)?;
        database.drop_indexes_of_values(relation);
    }
    if let Some(Change::Gained(rows)) = change {
        let (primary, mut list) = (database.primary(relation), List::default());
        rows.iter()
            .for_each(|(key, _)| list.push(key, primary.get_or_empty(key)));
        replace(rows, &mut list)?;
    }
    Ok(())
}

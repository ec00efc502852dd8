//! Turns the rows derived for a relation into the rows that it may gain, as its kind demands.
//!
//! For example, a choice relation `assigned(task, worker)` allows one row for each task:
//!
//! ```text
//! visible    assigned(3, 9)
//! derived    assigned(1, 8)  assigned(1, 7)  assigned(2, 7)  assigned(3, 7)
//! gained                     assigned(1, 7)  assigned(2, 7)
//! ```

use std::sync::Arc;

use terrine_common::Error;
use terrine_plan::{Index, Kind, RelationId};

use crate::engine::database::Database;
use crate::engine::join::RunContext;
use crate::storage::{KeyInterner, List, MAX_COLUMNS, Word};
use crate::tuning::Tuning;

/// Replaces the derived `rows` by the rows to add to the relation. The rows of a merged relation
/// pass unchanged, because its table merges values as it inserts them.
///
/// A proof derives the rows a second time. `finished` then holds the result of the original run,
/// and only the rows which that run accepted are accepted again.
pub(super) fn filter_by_kind(
    context: &RunContext<'_>,
    (database, finished): (&mut Database, Option<&Database>),
    relation: RelationId,
    rows: &mut List,
) -> Result<(), Error> {
    let (layout, tuning) = (context.plan.primary(relation), context.tuning);
    match (&context.plan[relation].kind, finished) {
        (Kind::Plain, Some(finished)) if context.plan[relation].size_limit.is_some() => {
            retain(layout, rows, |row| Ok(finished.contains(relation, row)))
        }
        (Kind::Given(_) | Kind::Plain | Kind::Min | Kind::Max | Kind::Lattice, _) => Ok(()),
        (Kind::Equivalence, _) => {
            let classes =
                Arc::make_mut(database.relations[relation].classes.get_or_insert_default());
            for (key, set) in rows.groups().iter() {
                set.members()
                    .try_for_each(|other| classes.unite(key[0], other, tuning))?;
            }
            rows.clear();
            classes.drain_moved(|member, leader| rows.push_row(&[member], leader));
            Ok(())
        }
        (Kind::Choice(_) | Kind::Unless { .. }, Some(finished)) => {
            retain(layout, rows, |row| Ok(finished.contains(relation, row)))
        }
        (Kind::Choice(domains), None) => {
            let chosen = &mut database.relations[relation].chosen;
            if chosen.is_empty() {
                chosen.extend(
                    domains
                        .iter()
                        .map(|columns| KeyInterner::new(columns.len())),
                );
            }
            retain(layout, rows, |row| choose(row, domains, chosen, tuning))
        }
        (&Kind::Unless { other, .. }, None) => {
            retain(layout, rows, |row| Ok(!database.contains(other, row)))
        }
    }
}

/// Keeps the rows of `list` that `keep` accepts. The rows are offered in ascending order of their
/// words, so that the choice does not depend on which thread derived a row first.
fn retain(
    layout: &Index,
    list: &mut List,
    mut keep: impl FnMut(&[Word]) -> Result<bool, Error>,
) -> Result<(), Error> {
    let (mut words, mut row) = (Vec::new(), [0; MAX_COLUMNS]);
    for (key, set) in list.groups().iter() {
        for member in set.members() {
            layout.join(key, member, &mut row);
            words.extend_from_slice(&row[..layout.width()]);
        }
    }
    list.clear();
    let mut rows: Vec<_> = words.chunks_exact(layout.width()).collect();
    rows.sort_unstable();
    for row in rows {
        if keep(row)? {
            layout.split(row, |key, member| list.push_row(key, member));
        }
    }
    Ok(())
}

fn choose(
    row: &[Word],
    domains: &[Vec<u8>],
    chosen: &mut [KeyInterner],
    tuning: &Tuning,
) -> Result<bool, Error> {
    let key = |columns: &[u8]| Vec::from_iter(columns.iter().map(|&c| row[usize::from(c)]));
    let free =
        (domains.iter().zip(&*chosen)).all(|(columns, taken)| taken.find(&key(columns)).is_none());
    if free {
        for (columns, taken) in domains.iter().zip(chosen) {
            taken.intern(&key(columns), tuning)?;
        }
    }
    Ok(free)
}

//! Turns the rows derived for a relation into the rows that it may gain, as its kind demands.

use std::sync::Arc;

use super::plan::{Kind, Plan, View};
use super::store::Store;
use crate::storage::{Keys, List, MAX_COLUMNS, Word};

/// Replaces `rows` by those to add. A table merges values itself.
///
/// If the rows are derived a second time, `finished` holds the choices of the first.
pub(crate) fn admit(
    plan: &Plan,
    (store, finished): (&mut Store, Option<&Store>),
    relation: usize,
    rows: &mut List,
) {
    let layout = plan.primary(relation);
    match plan.relations[relation].kind {
        Kind::Given(_) | Kind::Plain | Kind::Min | Kind::Max | Kind::Lattice => {}
        Kind::Equivalence => {
            let classes = Arc::make_mut(store.relations[relation].classes.get_or_insert_default());
            for (key, set) in rows.groups().iter() {
                set.members().for_each(|other| classes.unite(key[0], other));
            }
            rows.clear();
            classes.drain_moved(|member, leader| rows.push_row(&[member], leader));
        }
        Kind::Choice(_) | Kind::Unless(_) if finished.is_some() => {
            let was_kept =
                |row: &[Word]| finished.is_some_and(|store| store.contains(relation, row));
            retain(layout, rows, was_kept);
        }
        Kind::Choice(domains) => {
            let chosen = &mut store.relations[relation].chosen;
            if chosen.is_empty() {
                chosen.extend(domains.iter().map(|columns| Keys::new(columns.len())));
            }
            retain(layout, rows, |row| choose(row, domains, chosen));
        }
        Kind::Unless(other) => retain(layout, rows, |row| !store.contains(other, row)),
    }
}

/// Offers the rows in ascending order of words, so that threads do not change what is chosen.
fn retain(layout: &View, list: &mut List, mut keep: impl FnMut(&[Word]) -> bool) {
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
    for row in rows.into_iter().filter(|row| keep(row)) {
        layout.split(row, |key, member| list.push_row(key, member));
    }
}

fn choose(row: &[Word], domains: &[&[u8]], chosen: &mut [Keys]) -> bool {
    let key = |columns: &[u8]| Vec::from_iter(columns.iter().map(|&c| row[usize::from(c)]));
    let free =
        (domains.iter().zip(&*chosen)).all(|(columns, taken)| taken.find(&key(columns)).is_none());
    if free {
        for (columns, taken) in domains.iter().zip(chosen) {
            taken.intern(&key(columns));
        }
    }
    free
}

//! Turns the rows derived for a relation into the rows that it gains, as its kind demands.

use std::sync::Arc;

use super::kernel::Rules;
use super::plan::{Kind, Plan, View};
use super::store::Store;
use crate::storage::{Keys, MAX_COLUMNS, Table, Word};

/// Replaces `batch` by what the relation gains from it. `spare` is empty, before and after.
///
/// If the rows are derived a second time, `finished` holds the choices of the first.
#[inline]
pub(crate) fn admit(
    (plan, rules): (&Plan, &dyn Rules),
    (store, finished): (&mut Store, Option<&Store>),
    relation: usize,
    (batch, spare): (&mut Table, &mut Table),
) {
    let layout = plan.primary(relation);
    match plan.relations[relation].kind {
        Kind::Given(_) | Kind::Plain => return,
        Kind::Min | Kind::Max | Kind::Lattice => {
            let merge = |left, right| rules.merge(relation, left, right);
            improve(store.primary(relation), batch, spare, merge);
        }
        Kind::Equivalence => {
            let classes = Arc::make_mut(store.relations[relation].classes.get_or_insert_default());
            batch.drain(|key, set| set.members().for_each(|other| classes.unite(key[0], other)));
            classes.drain_moved(|member, leader| spare.update(&[member], |set| set.insert(leader)));
        }
        Kind::Choice(_) | Kind::Unless(_) if finished.is_some() => {
            let was_kept =
                |row: &[Word]| finished.is_some_and(|store| store.contains(relation, row));
            retain(layout, batch, spare, was_kept);
        }
        Kind::Choice(domains) => {
            let chosen = &mut store.relations[relation].chosen;
            if chosen.is_empty() {
                chosen.extend(domains.iter().map(|columns| Keys::new(columns.len())));
            }
            retain(layout, batch, spare, |row| choose(row, domains, chosen));
        }
        Kind::Unless(other) => retain(layout, batch, spare, |row| !store.contains(other, row)),
    }
    std::mem::swap(batch, spare);
}

fn improve(known: &Table, batch: &mut Table, out: &mut Table, merge: impl Fn(Word, Word) -> Word) {
    batch.drain(|key, values| {
        let current = known.get_or_empty(key).first();
        let merged = current.into_iter().chain(values.members()).reduce(&merge);
        if let Some(merged) = merged.filter(|_| merged != current) {
            out.replace(key, merged);
        }
    });
}

/// Offers the rows in ascending order of words, so that threads do not change what is chosen.
fn retain(
    layout: &View,
    batch: &mut Table,
    out: &mut Table,
    mut keep: impl FnMut(&[Word]) -> bool,
) {
    let (mut words, mut row) = (Vec::new(), [0; MAX_COLUMNS]);
    batch.drain(|key, set| {
        for member in set.members() {
            layout.join(key, member, &mut row);
            words.extend_from_slice(&row[..layout.width()]);
        }
    });
    let mut rows: Vec<_> = words.chunks_exact(layout.width()).collect();
    rows.sort_unstable();
    for row in rows.into_iter().filter(|row| keep(row)) {
        layout.split(row, |key, member| out.update(key, |set| set.insert(member)));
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

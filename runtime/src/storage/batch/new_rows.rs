//! Tells which listed rows a table lacks, without changing the table.
//!
//! ```text
//! table    1 -> {2, 3}, 6 -> {9}
//! listed   1 -> {3}, 1 -> {5}, 4 -> {2}, 6 -> {9}
//! new      1 -> {5}, 4 -> {2}
//! ```

use terrine_common::Error;

use crate::storage::buffers::ThreadBuffers;
use crate::storage::list::{Groups, List};
use crate::storage::set::{Intersector, Set, SetForm, chunk_of};
use crate::storage::table::{Insertion, Table, improvement};
use crate::storage::word::Word;
use crate::tuning::Tuning;

/// Removes from `set` the members that `table` already has for `key`, if the set is a bitmap heavy
/// enough to repay the lookup. Any other set is returned unchanged.
#[inline]
pub(crate) fn lighten<'a>(
    (key, set): (&[Word], Set<'a>),
    table: &Table,
    intersector: &'a mut Intersector,
    tuning: &Tuning,
) -> Set<'a> {
    if set.weight() >= 4 * tuning.heavy_bitmap
        && let SetForm::Dense { .. } = set.form()
        && let Some(known) = table.get(key)
    {
        return intersector.intersect(&mut [set], &[known], &[]);
    }
    set
}

/// Lists the rows that are in the table `within`, if one is given, and in neither table of
/// `excluded`. The rows and all the tables must have the same layout.
pub(crate) fn select<'g>(
    rows: impl Iterator<Item = (&'g [Word], Set<'g>)>,
    within: Option<&Table>,
    excluded: [&Table; 2],
    buffers: &mut ThreadBuffers,
) -> List {
    let mut list = List::default();
    for (key, set) in rows {
        let mut required = [set, within.map_or(set, |table| table.get_or_empty(key))];
        let required = &mut required[..1 + usize::from(within.is_some())];
        let set = buffers.intersector.intersect(
            required,
            &excluded.map(|table| table.get_or_empty(key)),
            &[],
        );
        if !set.is_empty() {
            list.push(key, set);
        }
    }
    list
}

/// For each run of groups with one key, calls `visit` with the key and the members that the run
/// would add to `table`. Runs that would add nothing are skipped.
pub(crate) fn for_each_new(
    groups: Groups<'_>,
    table: &Table,
    insertion: &Insertion<'_>,
    buffers: &mut ThreadBuffers,
    mut visit: impl FnMut(&[Word], Set<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    // `cold` counts the groups at the end that have not been prefetched yet.
    let (mut rest, mut cold) = (groups, groups.len());
    loop {
        if (2..=cold).contains(&rest.len()) {
            cold = rest.len().saturating_sub(Tuning::PREFETCH_WINDOW);
            table.prefetch(rest.slice(0..rest.len() - cold), buffers.tuning);
        }
        let Some((key, run)) = rest.next_run() else {
            return Ok(());
        };
        let known = table.get_or_empty(key);
        insertion.cancel.count(run.records.len())?;
        if let Some(merge) = insertion.merge {
            if let Some(value) = improvement(known.first(), run, merge) {
                visit(key, Set::of(&chunk_of(value)))?;
            }
            continue;
        }
        let mut new = run.union(&mut buffers.union);
        insertion.cancel.count(new.weight())?;
        if !known.is_empty() {
            new = buffers.intersector.intersect(&mut [new], &[known], &[]);
        }
        if !new.is_empty() {
            visit(key, new)?;
        }
    }
}

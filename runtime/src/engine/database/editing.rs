//! Adds rows to a complete relation and removes rows from it, and keeps its indexes in step.
//!
//! For example, `edge(1, 2)` is removed from a given relation:
//!
//! ```text
//!                         before                  after
//! words                   (1, 2) (1, 3) (2, 3)    (2, 3) (1, 3)
//! (from) -> {to}          1 -> {2, 3}, 2 -> {3}   1 -> {3}, 2 -> {3}
//! (from) -> {row number}  1 -> {0, 1}, 2 -> {2}   1 -> {1}, 2 -> {0}
//! () -> {from}            {1, 2}                  {1, 2}
//! ```
//!
//! The last row moves into the gap in the words, so its number changes from 2 to 0. The index that
//! lacks the column `to` keeps the member 1, because `edge(1, 3)` still has that value.

use std::cmp::Reverse;

use terrine_common::Error;
use terrine_common::sorted::Sort;
use terrine_plan::{IndexId, Kind, RelationId};

use super::Database;
use super::change::Change;
use super::numbers::RowNumbers;
use crate::engine::input::Edits;
use crate::engine::parallel::Inserter;
use crate::storage::{List, MAX_COLUMNS, RowSlice, RowSource, Table, Word};

impl Database {
    /// True if a given relation has been edited, and so may only be changed through `edit_given`.
    /// Rows that were simply appended to its words would be missing from its `RowNumbers`.
    pub fn is_edited(&self, relation: RelationId) -> bool {
        self.relations[relation].numbers.is_some()
    }

    /// Applies an input's edits to a given relation. Returns the net change, which leaves out edits
    /// that had no effect, such as adding a row that the relation already has.
    pub fn edit_given(
        &mut self,
        relation: RelationId,
        edits: &Edits,
        inserter: Inserter<'_>,
    ) -> Result<Change, Error> {
        let width = self.plan.primary(relation).width();
        let numbers = self.take_numbers(relation);
        let (words, mut added, mut removed) = (
            self.relations[relation].words(),
            List::default(),
            List::default(),
        );
        let push = |list: &mut List, row: &[Word]| list.push_row(&row[..width - 1], row[width - 1]);
        let mut kept = Vec::new();
        for row in edits.present.chunks_exact(width) {
            numbers
                .find(words, row)
                .map_or_else(|| push(&mut added, row), |number| kept.push(number));
        }
        kept.sort_unstable();
        let suspects = edits
            .removed
            .as_deref()
            .unwrap_or(words)
            .chunks_exact(width);
        let is_gone = |row: &&[Word]| {
            numbers
                .find(words, row)
                .is_some_and(|number| kept.binary_search(&number).is_err())
        };
        suspects
            .filter(is_gone)
            .for_each(|row| push(&mut removed, row));
        self.relations[relation].numbers = Some(numbers);
        let change = Change {
            added: inserter.table_of(added)?,
            removed: inserter.table_of(removed)?,
        };
        self.exchange(relation, (&change.removed, &change.added), inserter)?;
        Ok(change)
    }

    fn take_numbers(&mut self, relation: RelationId) -> Box<RowNumbers> {
        self.relations[relation].numbers.take().unwrap_or_else(|| {
            let (state, width) = (
                &mut self.relations[relation],
                self.plan.primary(relation).width(),
            );
            let numbers = Box::new(RowNumbers::new(state.words_mut(), width));
            let rows = state.words().len() / width;
            if std::mem::replace(&mut state.rows, rows) != rows {
                self.numbering_indexes(relation)
                    .into_iter()
                    .for_each(|index| self.drop_index(index));
            }
            numbers
        })
    }

    /// The indexes of a given relation that are built, and whose sets hold row numbers.
    fn numbering_indexes(&self, relation: RelationId) -> Vec<IndexId> {
        let width = self.plan.primary(relation).width();
        let is_one = |&index: &IndexId| {
            usize::from(self.plan[index].member) == width && self.built(index).is_some()
        };
        self.plan[relation]
            .indexes
            .iter()
            .copied()
            .filter(is_one)
            .collect()
    }

    /// Estimates the steps of removing `rows` from the relation's built indexes, or of adding them.
    pub fn cost_to_exchange(&self, relation: RelationId, rows: &Table) -> usize {
        let built = (self.plan[relation].indexes.iter())
            .filter(|&&index| !rows.is_empty() && self.built(index).is_some());
        let cost = |&index: &IndexId| match self.plan[index].support {
            Some(_) => rows.rows(),
            None => self.projection(index).cost(RowSource::Grouped(rows)),
        };
        built.map(cost).sum()
    }

    /// Removes the rows in `gone` from a relation, and adds the rows in `new`. The relation must
    /// have every row of `gone`, and no row of `new`.
    pub fn exchange(
        &mut self,
        relation: RelationId,
        (gone, new): (&Table, &Table),
        inserter: Inserter<'_>,
    ) -> Result<(), Error> {
        // The relation may become empty, so the runner must decide again which rules can fire.
        self.drops += 1;
        if !gone.is_empty() {
            self.leave_twin(relation, inserter)?;
            self.remove(relation, gone, inserter)?;
        }
        if new.is_empty() {
            return Ok(());
        }
        self.leave_twin(relation, inserter)?;
        if let Kind::Given(_) = self.plan[relation].kind {
            let mut numbers = self.take_numbers(relation);
            let words = self.relations[relation].words_mut();
            for_each_row(new, |row| _ = numbers.push(words, row));
            self.relations[relation].numbers = Some(numbers);
            return self.note_given(relation, inserter);
        }
        self.primary_mut(relation);
        self.relations[relation].rows += new.rows();
        self.extend_indexes(
            relation,
            &self.plan[relation].indexes,
            RowSource::Grouped(new),
            inserter,
        )
    }

    fn remove(
        &mut self,
        relation: RelationId,
        gone: &Table,
        inserter: Inserter<'_>,
    ) -> Result<(), Error> {
        let (plan, width) = (self.plan, self.plan.primary(relation).width());
        if let Kind::Given(_) = plan[relation].kind {
            self.remove_words(relation, gone, inserter)?;
        }
        self.relations[relation].rows -= gone.rows();
        plan[relation]
            .ordered
            .iter()
            .for_each(|&index| self.ordered[index] = None);
        let is_due = |&index: &IndexId| {
            usize::from(plan[index].member) < width && self.built(index).is_some()
        };
        // The widest indexes go first, because a narrower index asks a wider one whether any
        // remaining row still has the same columns.
        let mut indexes = Vec::from_iter(plan[relation].indexes.iter().copied().filter(is_due));
        indexes.order_by_key(|&index| Reverse(plan[index].width()));
        for index in indexes {
            let mut rows = List::default();
            for shard in gone.shards() {
                self.projection(index)
                    .list(RowSlice::Grouped(shard.groups()), &mut rows);
            }
            match plan[index].support {
                Some(support) => rows = self.unsupported(rows, (index, support), inserter)?,
                None if plan[index].width() < width => {
                    self.drop_index(index);
                    continue;
                }
                None => {}
            }
            self.tables[index].get_mut().remove(rows.groups().iter());
        }
        Ok(())
    }

    /// Selects the `rows` of `index` to which no remaining row of the relation projects. The key of
    /// `support` has all the columns of `index`, so one lookup there decides each row.
    fn unsupported(
        &mut self,
        rows: List,
        (index, support): (IndexId, IndexId),
        inserter: Inserter<'_>,
    ) -> Result<List, Error> {
        self.build(&[support], inserter)?;
        let (mut unsupported, mut row) = (List::default(), [0; MAX_COLUMNS + 1]);
        for (key, set) in rows.groups().iter() {
            for member in set.members() {
                self.plan[index].join(key, member, &mut row);
                if self.plan[support].split(&row, |key, _| self.table(support).get(key).is_none()) {
                    unsupported.push_row(key, member);
                }
            }
        }
        Ok(unsupported)
    }

    fn remove_words(
        &mut self,
        relation: RelationId,
        gone: &Table,
        inserter: Inserter<'_>,
    ) -> Result<(), Error> {
        let (mut numbers, width) = (
            self.take_numbers(relation),
            self.plan.primary(relation).width(),
        );
        let (words, mut places) = (self.relations[relation].words(), Vec::new());
        for_each_row(gone, |row| places.extend(numbers.find(words, row)));
        places.sort_unstable();
        let places = Vec::from_iter(places.into_iter().map(|number| number as usize));
        let (rows, left) = (words.len() / width, words.len() / width - places.len());
        let list = |this: &Self, index: IndexId, numbers: &mut dyn Iterator<Item = usize>| {
            let (mut list, projection) = (List::default(), this.projection(index));
            numbers.for_each(|number| {
                projection.list(this.given_rows(relation, number, 1), &mut list)
            });
            list
        };
        let indexes = self.numbering_indexes(relation);
        for &index in &indexes {
            let stale = list(
                self,
                index,
                &mut places[..places.partition_point(|&place| place < left)]
                    .iter()
                    .copied()
                    .chain(left..rows),
            );
            self.tables[index].get_mut().remove(stale.groups().iter());
        }
        let words = self.relations[relation].words_mut();
        places
            .iter()
            .rev()
            .for_each(|&number| numbers.swap_remove(words, number as u32));
        self.relations[relation].numbers = Some(numbers);
        indexes.into_iter().try_for_each(|index| {
            let mut moved = list(
                self,
                index,
                &mut places[..places.partition_point(|&place| place < left)]
                    .iter()
                    .copied(),
            );
            inserter.add(self.tables[index].get_mut(), &mut moved)
        })
    }
}

/// Calls `visit` with each row of the table, written as its key followed by its member.
fn for_each_row(table: &Table, mut visit: impl FnMut(&[Word])) {
    let mut row = [0; MAX_COLUMNS];
    for (key, set) in table.iter() {
        row[..key.len()].copy_from_slice(key);
        for member in set.members() {
            row[key.len()] = member;
            visit(&row[..=key.len()]);
        }
    }
}

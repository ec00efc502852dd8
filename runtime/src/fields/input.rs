//! The rows that the user gives.
//!
//! They are appended to a list, repeats and all, so loading hashes nothing. An index of the
//! distinct rows is built the first time that something asks for one.

use std::fmt;
use std::hash::{BuildHasher, Hasher};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::columns::{ColumnNames, RowOrder};
use super::journal::Journal;
use super::show::show_rows;
use crate::encoding::{DebugRow, HashedRow};

/// An `input` relation: a set of rows, each a tuple.
///
/// After insertions and removals, the next run works in proportion to what they change.
pub struct Input<R> {
    pub(super) rows: Vec<R>,
    pub(super) columns: ColumnNames,
    pub(super) order: RowOrder<R>,
    /// The position of each distinct row's first copy.
    firsts: OnceLock<HashTable<usize>>,
    /// Renewed when it is cleared. It is unique among all inputs, so that one input put in
    /// the place of another is seen as a change too.
    pub(super) epoch: u64,
    pub(super) journal: Journal<R>,
    /// The rows that the command has read straight into the engine.
    pub(super) handed_over: usize,
}

fn new_epoch() -> u64 {
    static EPOCHS: AtomicU64 = AtomicU64::new(1);
    EPOCHS.fetch_add(1, Ordering::Relaxed)
}

fn hash_of(row: &impl HashedRow) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    row.hash_into(&mut hasher);
    hasher.finish()
}

/// Notes `row` as being at `position`, unless an equal one is noted. Returns whether it was new.
fn note<R: HashedRow>(firsts: &mut HashTable<usize>, rows: &[R], row: &R, position: usize) -> bool {
    let same = |&other: &usize| rows[other].equals(row);
    match firsts.entry(hash_of(row), same, |&other| hash_of(&rows[other])) {
        Entry::Occupied(_) => false,
        Entry::Vacant(vacant) => {
            vacant.insert(position);
            true
        }
    }
}

impl<R> Default for Input<R> {
    fn default() -> Self {
        Self {
            rows: Vec::new(),
            columns: &[],
            order: None,
            firsts: OnceLock::new(),
            epoch: new_epoch(),
            journal: Journal::default(),
            handed_over: 0,
        }
    }
}

impl<R> Input<R> {
    /// Removes all rows.
    pub fn clear(&mut self) {
        if !self.rows.is_empty() {
            self.rows.clear();
            self.firsts.take();
            (self.epoch, self.journal) = (new_epoch(), Journal::default());
        }
    }

    /// Whether no row is given.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub(crate) fn column_names(&self) -> ColumnNames {
        self.columns
    }
}

impl<R: HashedRow> Input<R> {
    /// Adds a row, if it is new.
    pub fn insert(&mut self, row: R) {
        let firsts = self.firsts.get_mut();
        if firsts.is_none_or(|firsts| note(firsts, &self.rows, &row, self.rows.len())) {
            self.rows.push(row);
        }
    }

    /// Like `extend`, but takes over the list if there are no rows yet.
    pub(crate) fn append(&mut self, mut rows: Vec<R>) {
        // Keeping the index up would cost each row type a hash table's code.
        self.firsts.take();
        if self.rows.is_empty() {
            self.rows = rows;
        } else {
            self.rows.append(&mut rows);
        }
    }

    /// Removes a row, and returns whether it was there.
    pub fn remove(&mut self, row: &R) -> bool {
        if self.len() < self.rows.len() && self.contains(row) {
            for at in (0..self.rows.len()).rev() {
                if self.position(&self.rows[at]) != Some(at) {
                    self.swap_remove(at, false);
                }
            }
        }
        self.position(row)
            .map(|at| self.swap_remove(at, true))
            .is_some()
    }

    /// The last row is a first copy, unless it is the one that goes.
    fn swap_remove(&mut self, position: usize, is_first: bool) {
        let (Some(firsts), last) = (self.firsts.get_mut(), self.rows.len() - 1) else {
            return;
        };
        if let Ok(entry) = firsts.find_entry(hash_of(&self.rows[position]), |&at| at == position) {
            entry.remove();
        }
        if let Some(moved) = firsts.find_mut(hash_of(&self.rows[last]), |&at| at == last) {
            *moved = position;
        }
        let row = self.rows.swap_remove(position);
        self.journal.note(is_first.then_some(row), position, last);
        if self.rows.capacity() > 4 * last + 64 {
            self.rows.shrink_to_fit();
            firsts.shrink_to_fit(|&at| hash_of(&self.rows[at]));
        }
    }

    /// Whether the row was given.
    #[must_use]
    pub fn contains(&self, row: &R) -> bool {
        self.position(row).is_some()
    }

    /// The number of distinct rows given.
    #[must_use]
    pub fn len(&self) -> usize {
        self.firsts().len()
    }

    /// Each distinct row given, in no promised order.
    pub fn iter(&self) -> impl Iterator<Item = R> {
        let distinct = self.len() == self.rows.len();
        let numbered = self.rows.iter().enumerate();
        let firsts = numbered.filter(move |&(at, row)| distinct || self.position(row) == Some(at));
        firsts.map(|(_, row)| row.clone())
    }

    fn position(&self, row: &R) -> Option<usize> {
        let same = |&at: &usize| self.rows[at].equals(row);
        self.firsts().find(hash_of(row), same).copied()
    }

    fn firsts(&self) -> &HashTable<usize> {
        self.firsts.get_or_init(|| {
            let mut firsts = HashTable::with_capacity(self.rows.len());
            for (position, row) in self.rows.iter().enumerate() {
                note(&mut firsts, &self.rows, row, position);
            }
            firsts
        })
    }
}

impl<R: HashedRow> Extend<R> for Input<R> {
    fn extend<I: IntoIterator<Item = R>>(&mut self, rows: I) {
        if self.firsts.get().is_some() {
            rows.into_iter().for_each(|row| self.insert(row));
        } else {
            self.rows.extend(rows);
        }
    }
}

impl<'a, R: HashedRow> Extend<&'a R> for Input<R> {
    fn extend<I: IntoIterator<Item = &'a R>>(&mut self, rows: I) {
        self.extend(rows.into_iter().cloned());
    }
}

impl<R: HashedRow + DebugRow> fmt::Debug for Input<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show_rows(self.iter(), self.order, f)
    }
}

impl<R: Clone> Clone for Input<R> {
    fn clone(&self) -> Self {
        Self {
            rows: self.rows.clone(),
            firsts: self.firsts.clone(),
            epoch: new_epoch(),
            journal: Journal::default(),
            ..*self
        }
    }
}

/// Two inputs are equal if they have the same rows.
impl<R: HashedRow> PartialEq for Input<R> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.rows.iter().all(|row| other.contains(row))
    }
}

impl<R: HashedRow> Eq for Input<R> {}

impl<'a, R: HashedRow> IntoIterator for &'a Input<R> {
    type Item = R;
    type IntoIter = Box<dyn Iterator<Item = R> + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}

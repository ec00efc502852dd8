//! The values of a domain's *cells*, in which lattice values grow in place (see `engine::Cells`).
//! Several threads may join into a cell and read it at the same time.
//!
//! A reader clones the `Arc` of the value, and holds no lock while it reads. If a reader still
//! holds the value at the cell's next join, the cell continues with a second copy and keeps the
//! first as its *spare*. From then on the two copies swap roles, and the spare catches up on the
//! joins that it missed, so a large value is not cloned for each change. For a lattice of sets:
//!
//! ```text
//!                                 value              spare           missed by the spare
//! at first                        A = {1}
//! join {2} while A is held        B = {1, 2}         A = {1}         {2}
//! join {3}                        B = {1, 2, 3}      A = {1}         {2, 3}
//! join {4} while only B is held   A = {1, 2, 3, 4}   B = {1, 2, 3}   {4}
//! ```

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::engine::FIRST_CELL;
use crate::storage::Word;
use crate::values::Lattice;

pub(super) struct CellValues<T> {
    cells: boxcar::Vec<Mutex<Option<Cell<T>>>>,
    closed: Mutex<Vec<Word>>,
}

struct Cell<T> {
    value: Arc<T>,
    spare: Option<Box<Spare<T>>>,
}

/// An earlier value of a cell that a reader held, with the join of what has been added since.
struct Spare<T> {
    value: Arc<T>,
    missed: Option<T>,
}

impl<T> From<Arc<T>> for Cell<T> {
    fn from(value: Arc<T>) -> Self {
        Self { value, spare: None }
    }
}

/// A value that is read like a reference to one.
pub enum Lent<'a, T> {
    /// A value in a dictionary.
    Borrowed(&'a T),
    /// The value of a cell.
    Shared(Arc<T>),
    /// A value that the holder owns, such as one unpacked from its word.
    Owned(T),
}

impl<T> Deref for Lent<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        match self {
            Self::Borrowed(value) => value,
            Self::Shared(value) => value,
            Self::Owned(value) => value,
        }
    }
}

impl<T> Lent<'_, T> {
    pub(super) fn into_owned(self, clone: fn(&T) -> T) -> T {
        match self {
            Self::Owned(value) => value,
            other => clone(&other),
        }
    }
}

/// Ignores poisoning: a panic in the user's code ends the run, and the cells are not used after
/// that.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> CellValues<T> {
    pub fn new() -> Self {
        Self {
            cells: boxcar::Vec::new(),
            closed: Mutex::default(),
        }
    }

    #[inline]
    fn cell(&self, word: Word) -> MutexGuard<'_, Option<Cell<T>>> {
        lock(&self.cells[(word - FIRST_CELL) as usize / 2])
    }

    /// Opens a cell that holds `value`, reusing a closed cell if possible, and returns its word.
    /// `None` if `most` cells are open already.
    pub fn open(&self, value: Option<T>, most: usize) -> Option<Word> {
        let reused = lock(&self.closed).pop();
        let word = reused.or_else(|| {
            let number = self.cells.push(Mutex::new(None));
            (number < most).then(|| FIRST_CELL + 2 * number as Word)
        })?;
        *self.cell(word) = value.map(|value| Arc::new(value).into());
        Some(word)
    }

    #[inline]
    pub fn read(&self, word: Word) -> Arc<T> {
        let value = (self.cell(word).as_ref()).map(|cell| Arc::clone(&cell.value));
        value.expect("a cell is derived only once it has a value")
    }

    pub fn close(&self, word: Word) -> Arc<T> {
        let value = self.cell(word).take();
        lock(&self.closed).push(word);
        value
            .expect("a value is joined into each cell that is opened")
            .value
    }
}

impl<T: Lattice + Clone + Eq> CellValues<T> {
    /// Joins `other` into the cell of `word`, and returns whether the cell's value changed.
    pub fn join(&self, word: Word, other: Lent<'_, T>) -> bool {
        let mut cell = self.cell(word);
        let Some(cell) = &mut *cell else {
            let value = match other {
                Lent::Borrowed(value) => Arc::new(value.clone()),
                Lent::Shared(value) => value,
                Lent::Owned(value) => Arc::new(value),
            };
            *cell = Some(value.into());
            return true;
        };
        if std::ptr::eq(&*cell.value, &*other) {
            return false;
        }
        if Arc::get_mut(&mut cell.value).is_none() {
            cell.leave_to_readers();
        }
        let has_changed = join_into(Arc::make_mut(&mut cell.value), &other);
        match cell
            .spare
            .as_mut()
            .filter(|_| has_changed)
            .map(|spare| &mut spare.missed)
        {
            Some(Some(missed)) => _ = join_into(missed, &other),
            Some(none) => *none = Some(other.clone()),
            None => {}
        }
        has_changed
    }
}

impl<T: Lattice + Clone + Eq> Cell<T> {
    /// Makes the current value, which a reader holds, the spare. The cell continues with an equal
    /// value that no reader holds: the old spare once it has caught up, or else a clone.
    fn leave_to_readers(&mut self) {
        let caught_up = self.spare.take().and_then(|mut spare| {
            let value = Arc::get_mut(&mut spare.value)?;
            if let Some(missed) = &spare.missed {
                join_into(value, missed);
            }
            Some(spare.value)
        });
        let own = caught_up.unwrap_or_else(|| Arc::new(T::clone(&self.value)));
        self.spare = Some(Box::new(Spare {
            value: std::mem::replace(&mut self.value, own),
            missed: None,
        }));
    }
}

/// Joins `other` into `own`, in place if the lattice supports that. Returns whether `own` changed.
fn join_into<T: Lattice + Eq>(own: &mut T, other: &T) -> bool {
    own.join_in_place(other).unwrap_or_else(|| {
        let before = std::mem::replace(own, own.join(other));
        before != *own
    })
}

//! Joins the values of a `#[lattice]` column, given their words.
//!
//! A join of two words encodes its result, so every intermediate value stays in the dictionary.
//! Where a relation has *cells*, values are joined in place instead, and only the final value gets
//! a word. For a lattice of sets, and one key:
//!
//! ```text
//! derived                        {1}, {2}, {3}
//! dictionary without cells       {1}, {2}, {1, 2}, {3}, {1, 2, 3}
//! dictionary with cells          {1, 2, 3}
//! ```

use terrine_common::Error;

use super::cells::Lent;
use super::domain::{Column, Domain, too_many_values};
use crate::engine::{Cells, FIRST_CELL, RuleOutput};
use crate::storage::Word;
use crate::values::Lattice;

/// The domain of a lattice's values.
pub struct LatticeDomain<'a, T> {
    domain: &'a Domain<T>,
    cells: &'a dyn Cells,
    join: fn(&T, &T) -> T,
    join_into: fn(&Domain<T>, Word, &T) -> bool,
}

/// Views a domain as that of a lattice. Only this function has trait bounds, so that a type which
/// is no lattice is reported once.
#[inline]
pub fn lattice<T: Lattice + Column>(domain: &Domain<T>) -> LatticeDomain<'_, T> {
    LatticeDomain {
        domain,
        cells: domain,
        join: T::join,
        join_into: |domain, cell, value| domain.cell_values().join(cell, Lent::Borrowed(value)),
    }
}

impl<'a, T> LatticeDomain<'a, T> {
    /// The domain's cells. `None` for a packed type, which has no words to spare for cells.
    #[must_use]
    pub fn cells(self) -> Option<&'a dyn Cells> {
        (!self.domain.is_packed()).then_some(self.cells)
    }

    /// The word for the join of two values, of which `right` is the newer. If `right` is a cell's
    /// word, the cell already holds the join, and `right` is returned.
    pub fn joined(self, [left, right]: [Word; 2], most_values: usize) -> Result<Word, Error> {
        let domain = self.domain;
        if !domain.is_packed() && right >= FIRST_CELL {
            return Ok(right);
        }
        domain.encode(
            &(self.join)(&domain.lend(left), &domain.lend(right)),
            most_values,
        )
    }

    /// Derives a row from a value that is not encoded yet. If the head has cells, the value is
    /// joined into the key's cell and never gets a word. Otherwise the value is encoded.
    #[inline]
    pub fn derive(self, output: &mut RuleOutput<'_>, key: &[Word], value: &T) -> Result<(), Error> {
        if output.has_cells() {
            output.count_derivation();
            output.join_into(key, self.cells, &|cell| {
                (self.join_into)(self.domain, cell, value)
            });
        } else {
            output.add(key, self.domain.encode(value, output.most_values())?);
        }
        Ok(())
    }
}

impl<T: Lattice + Column> Cells for Domain<T> {
    fn open(&self, value: Option<Word>, most_values: usize) -> Result<Word, Error> {
        let most = most_values.min(FIRST_CELL as usize / 2);
        let cell = (self.cell_values()).open(value.map(|word| self.decode(word)), most);
        cell.ok_or_else(|| too_many_values(most))
    }

    fn join(&self, cell: Word, value: Word) -> bool {
        self.cell_values().join(cell, self.lend(value))
    }

    fn close(&self, cell: Word, most_values: usize) -> Result<Word, Error> {
        self.keep(self.cell_values().close(cell), most_values)
    }
}

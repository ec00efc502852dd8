//! What is done with the words of a `#[lattice]` column.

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

/// Only this has bounds, so that a type which is no lattice is reported once.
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
    /// None for a packed type.
    #[must_use]
    pub fn cells(self) -> Option<&'a dyn Cells> {
        (!self.domain.is_packed()).then_some(self.cells)
    }

    /// The word for the join of two values, of which the right is the newer.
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

    /// Derives a row whose value has no word, and gets none if it can be joined in place.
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

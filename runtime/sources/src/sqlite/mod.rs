//! SQLite. In Soufflé's layout a relation `R` is a table `_R`, whose symbols are ids in
//! `__SymbolTable`, and a view `R` that has their text. `bits` undoes Soufflé's way to store floats
//! and unsigned numbers.

mod bits;
mod database;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;

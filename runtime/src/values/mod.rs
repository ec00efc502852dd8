//! Column types that come with Terrine. None of them knows how relations are stored.

pub(crate) mod c_number;
mod float;
mod lattice;
mod ordered;
pub(crate) mod souffle_cell;
mod symbol;
mod term;

use std::hash::{BuildHasher, Hash};

pub use float::{F32, F64, ToF64};
pub use lattice::{Flat, Lattice};
pub use ordered::{Ordered, ordered};
pub use symbol::Symbol;
#[cfg(feature = "files")]
pub(crate) use symbol::{SymbolPool, SymbolText};
pub use term::Term;
#[cfg(feature = "cluster")]
pub use term::sent::SentTerms;

/// A hash that depends on the value alone, so that it can be computed once and kept.
pub(crate) fn fingerprint(value: &(impl Hash + ?Sized)) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

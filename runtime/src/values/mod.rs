//! Column types that come with Terrine. None of them knows how relations are stored.

mod float;
mod lattice;
mod ordered;
mod symbol;
mod term;
#[cfg(feature = "xml")]
mod xml;

use std::hash::{BuildHasher, Hash};

pub use float::{F32, F64, ToF64};
pub use lattice::{Flat, Lattice};
pub use ordered::{Ordered, ordered};
pub use symbol::Symbol;
pub(crate) use symbol::{SymbolPool, SymbolText};
pub use term::Term;
#[cfg(feature = "__partitioned")]
pub use term::sent::SentTerms;
#[cfg(feature = "xml")]
pub use xml::Xml;

/// A hash that depends on the value alone, so that it can be computed once and kept.
pub(crate) fn fingerprint(value: &(impl Hash + ?Sized)) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

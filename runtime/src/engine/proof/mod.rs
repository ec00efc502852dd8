//! Proofs of least height. The *height* of a row is 0 if it needs no premise, and otherwise one
//! more than that of the highest premise of its best derivation.
//!
//! Takes a solved database and one of its rows. A run stores nothing for proofs: `heights` derives
//! all rows again when the first is asked for, and `prover` then works down from the row.

mod explainer;
mod heights;
mod log;
mod printer;
mod prover;

pub(crate) use explainer::Explainer;
pub(crate) use heights::Heights;
pub(crate) use printer::Printer;
pub use printer::Show;

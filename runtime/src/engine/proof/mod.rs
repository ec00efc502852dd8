//! Proofs of least height. The *height* of a row is 0 if the row needs no premise. Otherwise it is
//! one more than the height of the highest premise, in the derivation for which that is least.
//!
//! Takes a solved database and one of its rows. A run records no derivations or heights. When the
//! first proof is asked for, `heights` derives all rows again, and `prover` then works down from
//! the row.
//!
//! Proofs are not free for a run, though, because `#[explain]` changes the plan. For example, an
//! equivalence becomes a plain relation with rules for symmetry and transitivity, lattices do not
//! grow in place, and recursions get no twins.
//!
//! ```text
//! path(1, 3)        height 2, by path(x, z) :- path(x, y), edge(y, z)
//!   path(1, 2)      height 1, by path(x, y) :- edge(x, y)
//!     edge(1, 2)    height 0
//!   edge(2, 3)      height 0
//! ```

mod explainer;
mod heights;
mod log;
mod printer;
mod prover;

pub(crate) use explainer::Explainer;
pub(crate) use heights::Heights;
pub(crate) use printer::Printer;
pub use printer::Show;

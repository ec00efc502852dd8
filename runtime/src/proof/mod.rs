//! Explanations, as `explain()` and `why_not()` give them. The engine finds the rows and rules; an
//! explanation holds only their text, so it borrows nothing from the instance and outlives its
//! changes.

pub(crate) mod misses;
mod render;
mod render_misses;
mod tree;

pub use misses::WhyNot;
pub use tree::Proof;

//! Proof trees, as `explain()` gives them. The engine finds the rows and rules; a tree holds only
//! their text, so it borrows nothing from the instance and outlives its changes.

mod render;
mod tree;

pub use tree::Proof;

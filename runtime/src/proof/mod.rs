//! Proof trees, as `explain()` gives them.

mod render;
mod tree;

pub use tree::Proof;

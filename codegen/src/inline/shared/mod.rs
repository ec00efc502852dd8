//! Sets of rules that programs share.
//!
//! `rules!` checks a set as if it were a program, and publishes its tokens as a `macro_rules!`. A
//! `use` has those *fetched*, and adds the set's items to the program, in a scope of their own.

mod fetch;
mod instantiate;
mod publish;

pub(super) use fetch::{Fetched, first_missing};
pub(super) use instantiate::Instantiator;
pub(crate) use publish::Definition;
pub(super) use publish::as_program;

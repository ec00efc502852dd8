//! Groups one after another, with no way to look one up.
//!
//! A *group* is a key and a set. Its *record* is the key's words followed by the set's handle.

mod groups;
mod records;
mod sort;

pub use groups::Groups;
pub(crate) use groups::{HANDLE, handle_of, handle_of_mut};
pub(crate) use records::{LastGroup, List};
pub(crate) use sort::Sorter;

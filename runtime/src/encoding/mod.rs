//! Between Rust values and the words that relations hold.

mod dictionary;
mod domain;
mod packed;
mod row;

pub use domain::{Column, Domain, Interned, SameType};
pub use packed::Id;
pub use row::{DebugRow, OrderedRow, Row};

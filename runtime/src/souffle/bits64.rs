//! The functors for a word size of 64 bits.

#![allow(clippy::duplicate_mod, reason = "the same functors, on other types")]

type Number = i64;
type Unsigned = u64;
type Float = crate::F64;
type RawFloat = f64;

#[path = "functors/float.rs"]
pub mod float;
#[path = "functors/integer.rs"]
mod integer;
#[path = "functors/symbol.rs"]
pub mod symbol;

pub use integer::{number, unsigned};

//! The functors for a word size of 32 bits.

type Number = i32;
type Unsigned = u32;
type Float = crate::F32;
type RawFloat = f32;

#[path = "functors/float.rs"]
pub mod float;
#[path = "functors/integer.rs"]
mod integer;
#[path = "functors/symbol.rs"]
pub mod symbol;

pub use integer::{number, unsigned};

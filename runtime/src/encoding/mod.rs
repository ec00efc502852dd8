//! Converts between Rust values and the 32-bit words that relations hold.
//!
//! Columns that rules join share a *domain*, in which equal values have equal words. So joins
//! compare only words. A value gets its word in one of three ways:
//!
//! ```text
//! value                    word          way
//! 7_u32, 7_i64             7             packed: the value is its own word
//! 5_000_000_000_i64        0xC805_F200   from a window of neighbouring integers
//! "a", "b", "a"            0, 1, 0       from a dictionary, in the order of arrival
//! ```

mod cells;
mod dictionary;
mod domain;
mod lattice;
mod packed;
#[cfg(feature = "__partitioned")]
mod portable;
mod row;
#[cfg(feature = "cluster")]
mod serialized;
mod windows;

pub(crate) use dictionary::{Dictionary, hash_of};
pub use domain::{Column, Domain, Interned, SameType, Shared};
pub(crate) use domain::{WordOrder, too_many_values};
pub use lattice::lattice;
pub use packed::Id;
#[cfg(feature = "__partitioned")]
pub use portable::{Codec, add_domains};
pub use row::{DebugRow, HashedRow, OrderedRow, Row};
#[cfg(feature = "cluster")]
pub use serialized::{CodecProbe, Portable, Serialized};

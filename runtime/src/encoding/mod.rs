//! Between Rust values and the words that relations hold.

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

//! Between Rust values and the words that relations hold.

mod cells;
mod dictionary;
mod domain;
mod lattice;
mod packed;
#[cfg(feature = "cluster")]
mod portable;
mod row;
mod windows;

pub(crate) use dictionary::Dictionary;
#[cfg(feature = "files")]
pub(crate) use dictionary::hash_of;
#[cfg(feature = "files")]
pub(crate) use domain::WordOrder;
pub(crate) use domain::too_many_values;
pub use domain::{Column, Domain, Interned, SameType, Shared};
pub use lattice::lattice;
pub use packed::Id;
#[cfg(feature = "cluster")]
pub use portable::{Codec, CodecProbe, Portable, Serialized, add_domains};
pub use row::{DebugRow, HashedRow, OrderedRow, Row};

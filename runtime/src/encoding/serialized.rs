//! The codecs of the inline syntax's columns.
//!
//! The macro cannot see types, so method resolution chooses: an `Id` travels as its number, and any
//! other type goes through serde.

use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::packed::Id;
use super::portable::Codec;

/// What a column's type must be in a cluster, unless it is an `Id`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be sent to another process",
    label = "in a cluster, a column's type must implement serde's `Serialize` and `Deserialize`, or `terrine::Id`"
)]
pub trait Portable: Serialize + DeserializeOwned {}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned> Portable for T {}

/// Stands for the column type `T`, so that method resolution can choose the type's codec.
pub struct CodecProbe<T>(PhantomData<T>);

impl<T> CodecProbe<T> {
    /// The probe for `T`, which holds no data.
    pub const NEW: Self = Self(PhantomData);
}

impl<T: Id> CodecProbe<T> {
    /// The codec that sends an `Id` as its number.
    #[must_use]
    pub fn codec(&self) -> Codec<T> {
        Codec {
            write: |id| serialize(&id.to_u32()),
            read: |bytes| deserialize(bytes).map(T::from_u32),
        }
    }
}

/// The method of a [`CodecProbe`] for a type that is no `Id`.
pub trait Serialized<T> {
    /// The codec that sends a value through serde.
    fn codec(&self) -> Codec<T>
    where
        T: Portable,
    {
        Codec {
            write: serialize,
            read: deserialize,
        }
    }
}

impl<T> Serialized<T> for CodecProbe<T> {}

/// Adds the likely cause to an error of postcard, whose errors are bare names such as
/// `UnsupportedDeserAny`.
fn explained(cause: impl std::fmt::Display) -> String {
    format!(
        "{cause}; values travel in a format that does not describe itself, so serde's `untagged`, \
         `tag`, `flatten` and `skip_serializing_if` do not work"
    )
}

fn serialize<T: Serialize>(value: &T) -> Result<Vec<u8>, String> {
    postcard::to_vec(value).map_err(explained)
}

fn deserialize<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    postcard::from_bytes(bytes).map_err(explained)
}

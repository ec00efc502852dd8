//! How the values of a domain travel to another process.
//!
//! The macro cannot see types, so method resolution chooses: an `Id` is its own word and never
//! needs to, and any other type goes through serde. The records of Soufflé's dialect go as their
//! text.

use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::domain::{Domain, Shared};
use super::packed::Id;
use crate::engine::{AnyDomain, Domains};
use crate::error::{Error, ErrorKind};
use crate::storage::Word;
use crate::values::SentTerms;
use crate::values::souffle_cell::SouffleCell;

/// What a column's type must be in a cluster, unless it is an `Id`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be sent to another process",
    label = "in a cluster, a column's type must implement serde's `Serialize` and `Deserialize`, or `terrine::Id`"
)]
pub trait Portable: Serialize + DeserializeOwned {}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned> Portable for T {}

/// From a value to bytes, and back.
pub struct Codec<T> {
    write: fn(&T) -> Result<Vec<u8>, String>,
    read: fn(&[u8]) -> Result<T, String>,
}

impl<T: SouffleCell> Codec<T> {
    /// That for a record.
    #[must_use]
    pub fn as_text() -> Self {
        Self {
            write: |value| {
                let mut text = String::new();
                value.print(&mut text, true);
                Ok(text.into_bytes())
            },
            read: |bytes| T::parse(&String::from_utf8_lossy(bytes)),
        }
    }
}

/// A type of column.
pub struct CodecProbe<T>(PhantomData<T>);

impl<T> CodecProbe<T> {
    /// The only one.
    pub const NEW: Self = Self(PhantomData);
}

impl<T: Id> CodecProbe<T> {
    /// By its number.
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
    /// Through serde.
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

/// postcard's errors are bare names, such as `UnsupportedDeserAny`.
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

/// Appends the domains of one type.
pub fn add_domains<'a, T>(
    all: &mut Domains<'a>,
    domains: &'a [Shared<T>],
    Codec { write, read }: Codec<T>,
) {
    all.extend(
        domains
            .iter()
            .map(|domain| Box::new((&**domain, Codec { write, read })) as Box<dyn AnyDomain>),
    );
}

fn unsent<T>(cause: &str) -> Error {
    let name = std::any::type_name::<T>();
    Error::new(
        ErrorKind::Evaluation,
        format!("a `{name}` cannot be sent to another process: {cause}"),
    )
}

/// The bytes end with the value's hash, so that a `Serialize` that loses something gives no wrong
/// rows.
impl<T> AnyDomain for (&Domain<T>, Codec<T>) {
    fn survey(&self) -> [u64; 2] {
        let mix = |digest, word| crate::values::fingerprint(&(digest, self.hash(word)));
        match self.0.packed_words() {
            Some(words) => [words, 0],
            None => [self.0.len() as u64, (0..self.0.len() as Word).fold(0, mix)],
        }
    }

    fn hash(&self, word: Word) -> u64 {
        // A column that no rule reads holds zeros, for which there may be no value.
        let has_value = self.0.packed_words().is_some() || (word as usize) < self.0.len();
        if has_value {
            self.0.with_value(word, |value| self.0.hash_of(value))
        } else {
            0
        }
    }

    fn write(&self, word: Word, terms: &mut SentTerms) -> Result<Vec<u8>, Error> {
        let mut bytes = terms
            .during(|| self.0.with_value(word, self.1.write))
            .map_err(|cause| unsent::<T>(&cause))?;
        bytes.extend((self.hash(word) as u32).to_le_bytes());
        Ok(bytes)
    }

    fn read(&self, bytes: &[u8], terms: &mut SentTerms, most_values: usize) -> Result<Word, Error> {
        let (bytes, hash) = bytes.split_at(bytes.len() - 4);
        let value = terms
            .during(|| (self.1.read)(bytes))
            .map_err(|cause| unsent::<T>(&cause))?;
        if (self.0.hash_of(&value) as u32).to_le_bytes() != hash {
            return Err(unsent::<T>(
                "it arrives as another value, or with another hash",
            ));
        }
        self.0.encode(&value, most_values)
    }
}

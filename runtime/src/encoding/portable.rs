//! How the values of a domain travel to another process.

use terrine_common::{Error, ErrorKind};
use terrine_text::cell::SouffleCell;

use super::domain::{Domain, Shared};
use crate::engine::{AnyDomain, Domains};
use crate::storage::Word;
use crate::values::SentTerms;

/// The functions that turn a value into bytes and back.
pub struct Codec<T> {
    pub(super) write: fn(&T) -> Result<Vec<u8>, String>,
    pub(super) read: fn(&[u8]) -> Result<T, String>,
}

impl<T: SouffleCell> Codec<T> {
    /// The codec for a type of Soufflé's dialect, which needs no serde.
    #[must_use]
    pub fn of_dialect() -> Self {
        Self {
            write: |value| Ok(value.to_wire()),
            read: T::from_wire,
        }
    }
}

/// Appends the domains of one type to `all`, each paired with the type's codec.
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

/// A value is sent as its codec's bytes followed by four bytes of its hash. The receiver checks the
/// hash, so a `Serialize` that loses information causes an error instead of wrong rows.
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

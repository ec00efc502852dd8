//! The encoding that a group of joined columns shares.
//!
//! The macro cannot see types, so method resolution chooses: `new`, `word`, `value` and `peek`
//! are inherent for packed types, and come from [`Interned`] for all others.

use std::hash::{BuildHasher, Hash};
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::dictionary::{Dictionary, Operations};
use super::packed::{FIRST_UNPACKED, Packed};
use crate::error::Error;
use crate::storage::Word;
use crate::tuning::over_capacity;

/// What the type of a column must be.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a column",
    label = "a column's type must be `Clone + Eq + Ord + Hash`",
    note = "derive `Clone, PartialEq, Eq, PartialOrd, Ord, Hash`; for floats, use `terrine::F32` or `terrine::F64`"
)]
pub trait Column: Clone + Ord + Hash {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Ord + Hash> Column for T {}

/// Holds of a type and itself alone.
#[diagnostic::on_unimplemented(
    message = "columns of different types are joined: `{Self}` and `{T}`",
    label = "this stands for both a `{Self}` and a `{T}`",
    note = "convert it in an expression, or give the columns one type"
)]
pub trait SameType<T>: Sized {
    /// The same domain, under the other spelling of its type.
    fn domain(domain: &Arc<Domain<Self>>) -> &Arc<Domain<T>>;
}

#[diagnostic::do_not_recommend]
impl<T> SameType<T> for T {
    #[inline]
    fn domain(domain: &Arc<Domain<T>>) -> &Arc<Domain<T>> {
        domain
    }
}

/// A domain, which a program shares with its outputs.
pub type Shared<T> = Arc<Domain<T>>;

struct Packing<T> {
    wholly: bool,
    pack: fn(&T) -> Option<Word>,
    unpack: fn(Word) -> T,
}

/// A one-to-one map between the values of `T` seen so far and words.
pub struct Domain<T> {
    packing: Option<Packing<T>>,
    operations: Operations<T>,
    dictionary: OnceLock<Box<Dictionary<T>>>,
}

impl<T> Domain<T> {
    fn with(packing: Option<Packing<T>>) -> Arc<Self>
    where
        T: Column,
    {
        let operations = Operations {
            hash: |value| foldhash::quality::FixedState::default().hash_one(value),
            equal: T::eq,
            clone: T::clone,
        };
        Arc::new(Self {
            packing,
            operations,
            dictionary: OnceLock::new(),
        })
    }

    #[inline]
    fn dictionary(&self) -> &Dictionary<T> {
        self.dictionary.get_or_init(|| Box::new(Dictionary::new()))
    }

    /// The value's word. A new value has none if the dictionary has `most_values` already.
    #[inline]
    pub(super) fn lookup(&self, value: &T, most_values: usize) -> Option<Word> {
        let Some(packing) = &self.packing else {
            return self
                .dictionary()
                .number(value, &self.operations, most_values);
        };
        (packing.pack)(value).or_else(|| {
            let number = self
                .dictionary()
                .number(value, &self.operations, most_values)?;
            Some(number | FIRST_UNPACKED)
        })
    }

    #[inline(never)]
    pub(super) fn encode(&self, value: &T, most_values: usize) -> Result<Word, Error> {
        self.lookup(value, most_values)
            .ok_or_else(|| too_many_values(most_values))
    }

    #[inline(never)]
    pub(super) fn decode(&self, word: Word) -> T {
        match &self.packing {
            Some(packing) if packing.wholly || word < FIRST_UNPACKED => (packing.unpack)(word),
            _ => (self.operations.clone)(self.dictionary().get(word & !FIRST_UNPACKED)),
        }
    }
}

#[cold]
pub(crate) fn too_many_values(most: usize) -> Error {
    over_capacity(most as u64, "distinct values in joined columns")
}

/// A value that is read like a reference to one.
pub struct Unpacked<T>(T);

impl<T> Deref for Unpacked<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Packed> Domain<T> {
    /// An empty domain.
    #[must_use]
    pub fn new() -> Arc<Self>
    where
        T: Column,
    {
        Self::with(Some(Packing {
            wholly: T::WHOLLY,
            pack: T::pack,
            unpack: T::unpack,
        }))
    }

    /// Encodes. Fails on a new value if the dictionary has `most_values` already.
    #[inline]
    pub fn word(&self, value: &T, most_values: usize) -> Result<Word, Error> {
        value
            .pack()
            .map_or_else(|| self.encode(value, most_values), Ok)
    }

    /// Decodes.
    #[inline]
    pub fn value(&self, word: Word) -> T {
        if T::WHOLLY || word < FIRST_UNPACKED {
            T::unpack(word)
        } else {
            self.decode(word)
        }
    }

    /// Decodes, for reading only.
    #[inline]
    pub fn peek(&self, word: Word) -> Unpacked<T> {
        Unpacked(self.value(word))
    }
}

/// The methods of a domain whose values all go through its dictionary.
pub trait Interned<T> {
    /// An empty domain.
    fn new() -> Arc<Self>
    where
        T: Column;
    /// Encodes. Fails on a new value if the dictionary has `most_values` already.
    fn word(&self, value: &T, most_values: usize) -> Result<Word, Error>;
    /// Decodes.
    fn value(&self, word: Word) -> T;
    /// Decodes, for reading only.
    fn peek(&self, word: Word) -> &T;
}

impl<T> Interned<T> for Domain<T> {
    fn new() -> Arc<Self>
    where
        T: Column,
    {
        Self::with(None)
    }

    #[inline]
    fn word(&self, value: &T, most_values: usize) -> Result<Word, Error> {
        self.encode(value, most_values)
    }

    #[inline]
    fn value(&self, word: Word) -> T {
        self.decode(word)
    }

    #[inline]
    fn peek(&self, word: Word) -> &T {
        self.dictionary().get(word)
    }
}

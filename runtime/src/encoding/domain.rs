//! The encoding that a group of joined columns shares.
//!
//! The macro cannot see types, so method resolution chooses: `new`, `word`, `value` and `peek`
//! are inherent for packed types, and come from [`Interned`] for all others.
//!
//! The ranges of words mean different things for different types:
//!
//! ```text
//! words from     wholly packed (u32)   partly packed (i64)   not packed (String)
//! 0              the value itself      the value itself      dictionary entries
//! 0x8000_0000    the value itself      dictionary entries    cells of a lattice
//! 0xC000_0000    the value itself      windows               cells of a lattice
//! ```

use std::hash::Hash;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use terrine_common::Error;

use super::cells::{CellValues, Lent};
use super::dictionary::{Dictionary, Operations};
use super::packed::{FIRST_UNPACKED, Packed};
use super::windows::{FIRST_IN_WINDOW, Windows};
use crate::engine::FIRST_CELL;
use crate::storage::Word;
use crate::tuning::over_capacity;

/// What the type of a column must be.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a column",
    label = "a column's type must be `Clone + Eq + Hash`",
    note = "derive `Clone, PartialEq, Eq, Hash`; for floats, use `terrine::F32` or `terrine::F64`"
)]
pub trait Column: Clone + Eq + Hash {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Eq + Hash> Column for T {}

/// Implemented only where `Self` and `T` are the same type, so that joining columns of different
/// types gives a readable error.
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
    least: Option<Word>,
    to_bits: fn(&T) -> Option<u64>,
    from_bits: fn(u64) -> T,
}

/// A one-to-one map between the values of `T` seen so far and words.
pub struct Domain<T> {
    packing: Option<Packing<T>>,
    operations: Operations<T>,
    dictionary: OnceLock<Box<Dictionary<T>>>,
    windows: OnceLock<Box<Windows>>,
    cells: OnceLock<Box<CellValues<T>>>,
}

impl<T> Domain<T> {
    fn with(packing: Option<Packing<T>>) -> Arc<Self>
    where
        T: Column,
    {
        Arc::new(Self {
            packing,
            operations: Operations::new(),
            dictionary: OnceLock::new(),
            windows: OnceLock::new(),
            cells: OnceLock::new(),
        })
    }

    #[inline]
    pub(crate) fn dictionary(&self) -> &Dictionary<T> {
        self.dictionary
            .get_or_init(|| Box::new(Dictionary::new(self.operations.clone())))
    }

    #[inline]
    fn windows(&self) -> &Windows {
        self.windows.get_or_init(|| Box::new(Windows::new()))
    }

    #[inline]
    pub(super) fn cell_values(&self) -> &CellValues<T> {
        self.cells.get_or_init(|| Box::new(CellValues::new()))
    }

    /// The number of values in the domain's dictionary.
    pub(crate) fn len(&self) -> usize {
        self.dictionary
            .get()
            .map_or(0, |dictionary| dictionary.len())
    }

    /// How many words, counting from zero, are packed values. `None` if the type is not packed.
    pub(super) fn packed_words(&self) -> Option<u64> {
        Some(u64::from(FIRST_UNPACKED) << u32::from(self.packing.as_ref()?.wholly))
    }

    pub(super) fn hash_of(&self, value: &T) -> u64 {
        (self.operations.hash)(value)
    }

    /// Whether the type is packed. The upper words of a packed type are taken, so its domain can
    /// have no cells.
    pub(super) fn is_packed(&self) -> bool {
        self.packing.is_some()
    }

    /// Like `encode`, for the final value of a cell. The value moves into the dictionary without a
    /// clone, unless a reader still shares it.
    pub(super) fn keep(&self, value: Arc<T>, most_values: usize) -> Result<Word, Error>
    where
        T: Clone,
    {
        let word = (self.dictionary()).number_of(value, Arc::unwrap_or_clone, most_values);
        word.ok_or_else(|| too_many_values(most_values))
    }

    /// Decodes a word for reading only. Unlike `peek`, this also accepts the word of a cell.
    #[inline]
    pub fn lend(&self, word: Word) -> Lent<'_, T> {
        match self.packing {
            Some(_) => Lent::Owned(self.decode(word)),
            None if word >= FIRST_CELL => Lent::Shared(self.cell_values().read(word)),
            None => Lent::Borrowed(self.dictionary().get(word)),
        }
    }

    /// The value's word. `None` if the value needs a new dictionary entry and the dictionary
    /// already has `most_values`. A `most_values` of zero takes no new window either, so it only
    /// looks the value up.
    #[inline]
    pub(crate) fn lookup(&self, value: &T, most_values: usize) -> Option<Word> {
        let packed = (self.packing.as_ref()).and_then(|packing| (packing.pack)(value));
        packed.or_else(|| self.lookup_unpacked(value, most_values))
    }

    #[inline(never)]
    fn lookup_unpacked(&self, value: &T, most_values: usize) -> Option<Word> {
        let number = |most| self.dictionary().number(value, most);
        let Some(packing) = &self.packing else {
            return number(most_values);
        };
        let bits = (packing.to_bits)(value);
        (bits.and_then(|bits| self.windows().word(bits, most_values > 0)))
            .or_else(|| Some(FIRST_UNPACKED | number(most_values.min(MOST_UNPACKED))?))
    }

    pub(crate) fn encode(&self, value: &T, most_values: usize) -> Result<Word, Error> {
        let word = self.lookup(value, most_values);
        word.ok_or_else(|| self.too_many(most_values))
    }

    #[inline(never)]
    fn encode_unpacked(&self, value: &T, most_values: usize) -> Result<Word, Error> {
        let word = self.lookup_unpacked(value, most_values);
        word.ok_or_else(|| self.too_many(most_values))
    }

    #[cold]
    fn too_many(&self, most_values: usize) -> Error {
        too_many_values(match self.packing {
            Some(_) => most_values.min(MOST_UNPACKED),
            None => most_values,
        })
    }

    #[inline(never)]
    pub(super) fn decode(&self, word: Word) -> T {
        match &self.packing {
            Some(packing) if packing.wholly || word < FIRST_UNPACKED => (packing.unpack)(word),
            Some(packing) if word >= FIRST_IN_WINDOW => {
                (packing.from_bits)(self.windows().value(word))
            }
            None if word >= FIRST_CELL => (self.operations.clone)(&self.cell_values().read(word)),
            _ => (self.operations.clone)(self.dictionary().get(word & !FIRST_UNPACKED)),
        }
    }

    /// Calls `read` with the word's value. A packed type is decoded into a temporary, and any other
    /// type is borrowed from the dictionary. The word must not be a cell's.
    #[inline]
    pub(crate) fn with_value<R>(&self, word: Word, read: impl FnOnce(&T) -> R) -> R {
        match self.packing {
            Some(_) => read(&self.decode(word)),
            None => read(self.dictionary().get(word)),
        }
    }
}

/// The most values in the dictionary of a packed type. Their words must stay below the words of
/// windows.
const MOST_UNPACKED: usize = (FIRST_IN_WINDOW - FIRST_UNPACKED) as usize;

/// The order of a domain's values, whatever their type.
pub trait WordOrder {
    /// Compares the values of two words.
    fn compare(&self, left: Word, right: Word) -> std::cmp::Ordering;

    /// Puts distinct words in the order of their values.
    fn sort(&self, words: &mut [Word]);

    /// Tells whether the words from `least` to `greatest` can be ordered without decoding them. If
    /// so, returns `(start, reach)`: for each such word, `word.wrapping_sub(start)` ascends with
    /// the word's value and is at most `reach`.
    fn ascending_words(&self, least: Word, greatest: Word) -> Option<(Word, Word)>;
}

impl<T: Ord> WordOrder for Domain<T> {
    fn sort(&self, words: &mut [Word]) {
        // Neighbouring words are often in order already, and the stable sort makes use of that.
        words.sort_unstable();
        words.sort_by(|&left, &right| self.compare(left, right));
    }

    #[inline]
    fn compare(&self, left: Word, right: Word) -> std::cmp::Ordering {
        self.with_value(left, |left| self.with_value(right, |right| left.cmp(right)))
    }

    fn ascending_words(&self, least: Word, greatest: Word) -> Option<(Word, Word)> {
        let packing = self.packing.as_ref();
        let start =
            (packing.filter(|packing| packing.wholly || greatest < FIRST_UNPACKED))?.least?;
        Some(if least < start && start <= greatest {
            (start, Word::MAX)
        } else {
            (least, greatest - least)
        })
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
            least: T::LEAST,
            to_bits: T::to_bits,
            from_bits: T::from_bits,
        }))
    }

    /// Encodes. Fails on a new value if the dictionary has `most_values` already.
    #[inline]
    pub fn word(&self, value: &T, most_values: usize) -> Result<Word, Error> {
        value
            .pack()
            .map_or_else(|| self.encode_unpacked(value, most_values), Ok)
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
        self.encode_unpacked(value, most_values)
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

//! Types whose values, or whose small values, are their own word.
//!
//! A type is *wholly* packed if all its values are. A wider integer type is packed only from 0 up
//! to 2³¹ - 1:
//!
//! ```text
//! value          word
//! 'a'            97
//! -1_i32         0xFFFF_FFFF
//! 7_i64          7
//! -1_i64         not packed: the domain uses a window or its dictionary
//! ```

use crate::storage::Word;
use crate::values::F32;

/// An index newtype, which relations store as its number with no dictionary.
///
/// `from_u32(x.to_u32())` must equal `x`, and equal values must have equal numbers. Small, dense
/// numbers are fastest.
///
/// ```
/// #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
/// struct Point(u32);
///
/// impl terrine::Id for Point {
///     fn to_u32(&self) -> u32 {
///         self.0
///     }
///     fn from_u32(number: u32) -> Self {
///         Point(number)
///     }
/// }
/// ```
pub trait Id {
    /// The number that stands for this value.
    fn to_u32(&self) -> u32;
    /// The value of a number that `to_u32` gave.
    fn from_u32(number: u32) -> Self;
}

/// In a type that is not wholly packed, the words from here up are not values. They name dictionary
/// entries, and from `FIRST_IN_WINDOW` on they belong to windows.
pub(super) const FIRST_UNPACKED: Word = 1 << 31;

pub trait Packed: Sized {
    /// Whether every value is packed, so that the type needs no dictionary.
    const WHOLLY: bool;
    /// Present if packed words ascend with their values, starting from this word and wrapping
    /// around. For `i32` it is `1 << 31`, the word of `i32::MIN`.
    const LEAST: Option<Word> = None;
    fn pack(&self) -> Option<Word>;
    fn unpack(word: Word) -> Self;

    /// The value as 64 bits, with which an integer that does not pack can get a word from a window.
    /// `None` if the value is no integer or does not fit.
    fn to_bits(&self) -> Option<u64> {
        None
    }

    /// The inverse of `to_bits`.
    fn from_bits(bits: u64) -> Self {
        Self::unpack(bits as Word)
    }
}

impl<T: Id> Packed for T {
    const WHOLLY: bool = true;

    #[inline]
    fn pack(&self) -> Option<Word> {
        Some(self.to_u32())
    }

    #[inline]
    fn unpack(word: Word) -> Self {
        Self::from_u32(word)
    }
}

macro_rules! wholly_packed {
    ($($type:ty),+ => $least:expr; |$value:ident| $pack:expr, |$word:ident| $unpack:expr) => {$(
        impl Packed for $type {
            const WHOLLY: bool = true;
            const LEAST: Option<Word> = Some($least);

            #[inline]
            fn pack(&self) -> Option<Word> {
                let $value = *self;
                Some($pack)
            }

            #[inline]
            fn unpack($word: Word) -> Self {
                $unpack
            }
        }
    )+};
}

const SIGN: Word = 1 << 31;

wholly_packed!(u8, u16, u32 => 0; |value| value as Word, |word| word as Self);
wholly_packed!(i8, i16, i32 => SIGN; |value| value as Word, |word| word as Self);
wholly_packed!(bool => 0; |value| value.into(), |word| word != 0);
wholly_packed!(char => 0; |value| value.into(), |word| Self::from_u32(word).unwrap_or_default());
// The words are in the floats' total order, so a best-first worklist can go by them.
wholly_packed!(F32 => 0;
    |value| value.get().to_bits() ^ if value.is_sign_negative() { Word::MAX } else { SIGN },
    |word| Self::exact(f32::from_bits(word ^ if word < SIGN { Word::MAX } else { SIGN })));

macro_rules! wide {
    ($($type:ty as $bits:ty),+) => {$(
        impl Packed for $type {
            const WHOLLY: bool = false;
            const LEAST: Option<Word> = Some(0);

            #[inline]
            fn pack(&self) -> Option<Word> {
                Word::try_from(*self).ok().filter(|&word| word < FIRST_UNPACKED)
            }

            #[inline]
            fn unpack(word: Word) -> Self {
                word as Self
            }

            #[inline]
            fn to_bits(&self) -> Option<u64> {
                <$bits>::try_from(*self).ok().map(|bits| bits as u64)
            }

            #[inline]
            fn from_bits(bits: u64) -> Self {
                bits as $bits as Self
            }
        }
    )+};
}

wide!(
    u64 as u64,
    u128 as u64,
    usize as u64,
    i64 as i64,
    i128 as i64,
    isize as i64
);

//! Types whose values, or whose small values, are their own word.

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

/// In a type that is not wholly packed, the words from here up are dictionary entries.
pub(super) const FIRST_UNPACKED: Word = 1 << 31;

pub trait Packed: Sized {
    /// Whether every value has a word of its own.
    const WHOLLY: bool;
    fn pack(&self) -> Option<Word>;
    fn unpack(word: Word) -> Self;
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

macro_rules! packed {
    ($wholly:literal, $($type:ty),+: |$value:ident| $pack:expr, |$word:ident| $unpack:expr) => {$(
        impl Packed for $type {
            const WHOLLY: bool = $wholly;

            #[inline]
            fn pack(&self) -> Option<Word> {
                let $value = *self;
                $pack
            }

            #[inline]
            fn unpack($word: Word) -> Self {
                $unpack
            }
        }
    )+};
}

packed!(true, u8, u16, u32, i8, i16, i32: |value| Some(value as Word), |word| word as Self);
packed!(true, bool: |value| Some(value.into()), |word| word != 0);
packed!(true, char: |value| Some(value.into()), |word| Self::from_u32(word).unwrap_or_default());
packed!(false, u64, u128, usize, i64, i128, isize:
    |value| Word::try_from(value).ok().filter(|&word| word < FIRST_UNPACKED),
    |word| word as Self);

// The words are in the floats' total order, so a best-first worklist can go by them.
packed!(true, F32:
    |value| Some(value.to_bits() ^ if value.is_sign_negative() { Word::MAX } else { SIGN }),
    |word| Self::exact(f32::from_bits(word ^ if word < SIGN { Word::MAX } else { SIGN })));

const SIGN: Word = 1 << 31;

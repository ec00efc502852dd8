//! The unit of storage.

/// One encoded value.
pub type Word = u32;

pub(crate) use terrine_plan::MAX_COLUMNS;

/// Joins two values of a merged column.
pub(crate) type MergeFn<'a> = &'a dyn Fn(Word, Word) -> Word;

/// Whether the slices agree over the length of the shorter, so a key can be compared with a record
/// that starts with a key. The loop is inlined, because a call to `memcmp` costs more than
/// comparing the few words of a key.
#[inline(always)]
pub(crate) fn same_words(left: &[Word], right: &[Word]) -> bool {
    left.iter().zip(right).all(|(a, b)| a == b)
}

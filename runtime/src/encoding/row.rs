//! Rows: tuples of 0 to 32 columns. Rows have their own traits for equality, hashing, order and
//! printing, because the standard library implements those only for tuples of up to 12.

use std::cmp::Ordering;
use std::fmt::{self, Debug};
use std::hash::Hasher;
use std::sync::Arc;

use super::{Column, Domain};
use crate::storage::Word;

/// A tuple of columns. The trait puts no bounds on the columns' types, so that no bounds spread to
/// the user's types that hold a program.
pub trait Row: Sized {
    /// The encoding of each column.
    type Domains: Clone;

    /// Appends the row's words to `out`, or a single zero if the row has no columns. Returns `None`
    /// at a new value whose dictionary already has `most_values`, and `out` may then hold part of
    /// the row. So a `most_values` of 0 only looks values up.
    fn encode(
        &self,
        domains: &Self::Domains,
        most_values: usize,
        out: &mut Vec<Word>,
    ) -> Option<()>;

    /// The inverse of `encode`.
    fn decode(domains: &Self::Domains, words: &[Word]) -> Self;
}

/// A row whose columns are all `Clone + Eq + Hash`.
pub trait HashedRow: Row + Clone {
    /// Whether every column is equal.
    fn equals(&self, other: &Self) -> bool;
    /// Hashes every column.
    fn hash_into(&self, hasher: &mut impl Hasher);
}

/// A row whose columns are also all `Ord`.
#[diagnostic::on_unimplemented(
    message = "rows of type `{Self}` cannot be put in order",
    label = "this needs `Ord` for every column",
    note = "derive `PartialOrd, Ord`, or take the rows in any order with `iter()`"
)]
pub trait OrderedRow: HashedRow {
    /// Lexicographic order.
    fn compare(&self, other: &Self) -> Ordering;
}

/// A row whose columns are all `Debug`.
pub trait DebugRow: Row {
    /// Prints the row as a tuple.
    fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

impl Row for () {
    type Domains = ();

    fn encode(&self, (): &(), _: usize, out: &mut Vec<Word>) -> Option<()> {
        out.push(0);
        Some(())
    }

    fn decode((): &(), _: &[Word]) {}
}

impl OrderedRow for () {
    fn compare(&self, (): &()) -> Ordering {
        Ordering::Equal
    }
}

impl HashedRow for () {
    fn equals(&self, (): &()) -> bool {
        true
    }

    fn hash_into(&self, _: &mut impl Hasher) {}
}

impl DebugRow for () {
    fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fmt(f)
    }
}

/// Implements the traits for the tuple of the columns in brackets plus the next column, and then
/// recurses for each longer tuple.
macro_rules! rows {
    ([$($done:tt)*]) => {};
    ([$($done:tt)*] $next:ident $index:tt $($rest:tt)*) => {
        rows!(@one $($done)* $next $index);
        rows!([$($done)* $next $index] $($rest)*);
    };
    (@one $($T:ident $i:tt)+) => {
        impl<$($T),+> Row for ($($T,)+) {
            type Domains = ($(Arc<Domain<$T>>,)+);

            #[inline]
            fn encode(&self, domains: &Self::Domains, most_values: usize, out: &mut Vec<Word>) -> Option<()> {
                $(out.push(domains.$i.lookup(&self.$i, most_values)?);)+
                Some(())
            }

            #[inline]
            fn decode(domains: &Self::Domains, words: &[Word]) -> Self {
                ($(domains.$i.decode(words[$i]),)+)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($T: Column + Ord),+> OrderedRow for ($($T,)+) {
            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                $(match self.$i.cmp(&other.$i) {
                    Ordering::Equal => {}
                    unequal => return unequal,
                })+
                Ordering::Equal
            }
        }

        impl<$($T: Column),+> HashedRow for ($($T,)+) {
            #[inline]
            fn equals(&self, other: &Self) -> bool {
                $(self.$i == other.$i)&&+
            }

            fn hash_into(&self, hasher: &mut impl Hasher) {
                $(self.$i.hash(hasher);)+
            }
        }

        impl<$($T: Debug),+> DebugRow for ($($T,)+) {
            fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple("")$(.field(&self.$i))+.finish()
            }
        }
    };
}

rows!([]
    C0 0 C1 1 C2 2 C3 3 C4 4 C5 5 C6 6 C7 7 C8 8 C9 9 C10 10 C11 11 C12 12 C13 13 C14 14 C15 15
    C16 16 C17 17 C18 18 C19 19 C20 20 C21 21 C22 22 C23 23 C24 24 C25 25 C26 26 C27 27 C28 28
    C29 29 C30 30 C31 31
);

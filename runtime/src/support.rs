//! Small functions that keep generated code short, and give rustc's errors a plain wording.

use crate::Error;
use crate::engine::{Sink, Views};
use crate::storage::{Groups, Word};

/// What a compiled version of a rule returns.
pub type Fired = Result<(), Error>;

/// The versions of a rule, with the memos of its aggregates.
pub type SharedRule<'a> =
    Box<dyn Fn(usize, Groups<'_>, Views<'_>, &mut Sink<'_>) -> Fired + Sync + 'a>;

/// The same in a `#[sequential]` program.
pub type LocalRule<'a> = Box<dyn Fn(usize, Groups<'_>, Views<'_>, &mut Sink<'_>) -> Fired + 'a>;

/// Pairs two closures as `Rules`, and tells rustc their signatures.
pub fn rules<F, M>(fire: F, merge: M) -> (F, M)
where
    F: Fn(usize, Groups<'_>, Views<'_>, &mut Sink<'_>) -> Fired,
    M: Fn(usize, Word, Word) -> Word,
{
    (fire, merge)
}

/// Converts a literal to the type of the value that it meets.
#[inline]
pub fn like<T, L: Into<T>>(_: &T, literal: L) -> T {
    literal.into()
}

/// Compiles only for a type that threads can share.
pub fn shareable<T: Send + Sync + ?Sized>() {}

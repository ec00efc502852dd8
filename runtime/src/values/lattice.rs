//! The values of `#[lattice]` columns: the trait whose `join` merges two values of one key, and the
//! lattices that come with Terrine.

use std::collections::BTreeSet;
use std::fmt;

/// A type whose values merge. A `#[lattice]` column holds the join of all that is derived for it.
///
/// | Ready-made | Join |
/// | --- | --- |
/// | [`Flat<T>`] | the common value, or `Top` |
/// | `BTreeSet<T>` | union |
/// | `(A, B)` | each part by itself |
/// | `Option<A>` | `None` is below every `Some` |
/// | `bool` | or |
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a `#[lattice]` column",
    note = "implement `terrine::Lattice` for it, or use `#[min]` or `#[max]`"
)]
pub trait Lattice {
    /// The least upper bound. It must be associative, commutative and idempotent, and a run ends
    /// only if values cannot rise forever. It need not agree with the type's `Ord`.
    #[must_use]
    fn join(&self, other: &Self) -> Self;
}

/// The lattice of constant propagation: no value yet, one value, or more than one.
///
/// ```
/// use terrine::{Flat, Lattice};
///
/// assert_eq!(Flat::Bottom.join(&Flat::Value(1)), Flat::Value(1));
/// assert_eq!(Flat::Value(2).join(&Flat::Value(1)), Flat::Top);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Flat<T> {
    /// No value. Displayed as `⊥`.
    #[default]
    Bottom,
    /// Always this value.
    Value(T),
    /// Different values. Displayed as `⊤`.
    Top,
}

impl<T> From<T> for Flat<T> {
    fn from(value: T) -> Self {
        Self::Value(value)
    }
}

impl<T: fmt::Display> fmt::Display for Flat<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bottom => f.pad("⊥"),
            Self::Value(value) => value.fmt(f),
            Self::Top => f.pad("⊤"),
        }
    }
}

impl<T: Clone + Eq> Lattice for Flat<T> {
    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Bottom, only) | (only, Self::Bottom) => only.clone(),
            _ if self == other => self.clone(),
            _ => Self::Top,
        }
    }
}

impl<T: Clone + Ord> Lattice for BTreeSet<T> {
    fn join(&self, other: &Self) -> Self {
        self | other
    }
}

impl<A: Lattice, B: Lattice> Lattice for (A, B) {
    fn join(&self, other: &Self) -> Self {
        (self.0.join(&other.0), self.1.join(&other.1))
    }
}

impl<A: Lattice + Clone> Lattice for Option<A> {
    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Some(left), Some(right)) => Some(left.join(right)),
            (None, only) | (only, None) => only.clone(),
        }
    }
}

impl Lattice for bool {
    fn join(&self, other: &Self) -> Self {
        self | other
    }
}

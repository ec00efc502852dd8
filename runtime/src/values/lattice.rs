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

    /// Makes this value the join of the two, and tells whether that changed it. Write it for a type
    /// whose values grow large, so that a small addition costs little.
    ///
    /// `None`, the default, leaves the value as it was, and has Terrine use [`join`](Self::join).
    fn join_in_place(&mut self, other: &Self) -> Option<bool> {
        let _ = other;
        None
    }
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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

    fn join_in_place(&mut self, other: &Self) -> Option<bool> {
        let rises = !matches!((&*self, other), (Self::Top, _) | (_, Self::Bottom)) && self != other;
        if rises {
            *self = self.join(other);
        }
        Some(rises)
    }
}

impl<T: Clone + Ord> Lattice for BTreeSet<T> {
    fn join(&self, other: &Self) -> Self {
        self | other
    }

    fn join_in_place(&mut self, other: &Self) -> Option<bool> {
        let before = self.len();
        if other.len() == 1 {
            self.extend(other.first().cloned());
        } else {
            let new = Vec::from_iter(other.difference(self).cloned());
            self.extend(new);
        }
        Some(self.len() > before)
    }
}

impl<A: Lattice, B: Lattice> Lattice for (A, B) {
    fn join(&self, other: &Self) -> Self {
        (self.0.join(&other.0), self.1.join(&other.1))
    }

    fn join_in_place(&mut self, other: &Self) -> Option<bool> {
        match (
            self.0.join_in_place(&other.0),
            self.1.join_in_place(&other.1),
        ) {
            (Some(first), Some(second)) => return Some(first || second),
            (Some(true), None) => self.1 = self.1.join(&other.1),
            (None, Some(true)) => self.0 = self.0.join(&other.0),
            _ => return None,
        }
        Some(true)
    }
}

impl<A: Lattice + Clone> Lattice for Option<A> {
    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Some(left), Some(right)) => Some(left.join(right)),
            (None, only) | (only, None) => only.clone(),
        }
    }

    fn join_in_place(&mut self, other: &Self) -> Option<bool> {
        if let (Some(own), Some(other)) = (&mut *self, other) {
            return own.join_in_place(other);
        }
        Some(
            other
                .as_ref()
                .map(|other| *self = Some(other.clone()))
                .is_some(),
        )
    }
}

impl Lattice for bool {
    fn join(&self, other: &Self) -> Self {
        self | other
    }

    fn join_in_place(&mut self, other: &Self) -> Option<bool> {
        Some(*other && !std::mem::replace(self, true))
    }
}

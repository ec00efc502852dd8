//! Hash-consed terms. At any moment there is at most one live node for each value, so a term is
//! its address. Order, `Debug` and drop recurse through the user's plain derives, and each has a
//! module here that bounds the depth of that recursion.

mod compare;
mod debug;
mod depth;
mod release;
#[cfg(feature = "__partitioned")]
pub(super) mod sent;
mod table;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use crate::values::fingerprint;

/// A shared, immutable `T`: the type of a recursive field in a term type.
///
/// Equal terms are stored once, across all threads, and freed with their last use. `Clone`, `Eq`
/// and `Hash` take constant time, and the order is that of `T`. A term of any depth is built,
/// compared and dropped in bounded stack space. `Debug` prints `..` for what lies below 200 levels
/// or after 10,000 subterms.
///
/// ```
/// use terrine::Term;
///
/// #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
/// enum Nat {
///     Zero,
///     Succ(Term<Nat>),
/// }
///
/// let one: Term<Nat> = Nat::Succ(Nat::Zero.into()).into();
/// assert!(matches!(&*one, Nat::Succ(inner) if **inner == Nat::Zero));
/// assert_eq!(format!("{one:?}"), "Succ(Zero)");
/// ```
pub struct Term<T>(Arc<TermNode<T>>);

struct TermNode<T> {
    hash: u64,
    /// Taken only when the node is dropped.
    value: Option<T>,
    vtable: fn() -> TermVtable<T>,
}

/// What needs `T: 'static`. It is captured when a node is made, so that the bound does not spread
/// to `Drop`, `Ord` and from there to the user's generic types.
struct TermVtable<T> {
    compare: fn(&Term<T>, &Term<T>) -> Ordering,
    release: fn(T),
}

impl<T: Ord + Hash + Send + Sync + 'static> From<T> for Term<T> {
    fn from(value: T) -> Self {
        let hash = fingerprint(&value);
        let new_node = |value| TermNode {
            hash,
            value: Some(value),
            vtable: || TermVtable {
                compare: compare::compare,
                release: release::release,
            },
        };
        Self(table::intern(hash, value, TermNode::value, new_node))
    }
}

impl<T> TermNode<T> {
    #[inline]
    fn value(&self) -> &T {
        self.value.as_ref().expect("a live node has its value")
    }
}

impl<T> Drop for TermNode<T> {
    fn drop(&mut self) {
        table::forget(self.hash);
        if let Some(value) = self.value.take() {
            ((self.vtable)().release)(value);
        }
    }
}

impl<T> Deref for Term<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.value()
    }
}

impl<T> AsRef<T> for Term<T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T> Clone for Term<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> PartialEq for Term<T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Term<T> {}

impl<T> Hash for Term<T> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl<T> Ord for Term<T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other {
            Ordering::Equal
        } else {
            ((self.0.vtable)().compare)(self, other)
        }
    }
}

impl<T> PartialOrd for Term<T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: fmt::Debug> fmt::Debug for Term<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug::within_budget(&**self, f)
    }
}

/// Calls `T`'s own `Display`, with nothing left out and no bound on its recursion.
impl<T: fmt::Display> fmt::Display for Term<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

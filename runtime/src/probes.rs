//! Lets generated code do the best that a type allows, though the macro cannot see types.
//!
//! Each wrapper has an inherent method for types with some ability, and a trait's method of the
//! same name for the rest. Method resolution takes the first that applies.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use crate::aggregate::Seen;
use crate::encoding::OrderedRow;
use crate::fields::RowOrder;
use crate::values::{Symbol, fingerprint};

/// A value of any type.
pub struct Probe<'a, T: ?Sized>(pub &'a T);

impl<'a, T: Debug> Probe<'a, T> {
    /// The value, to print.
    #[must_use]
    pub fn debug(&self) -> &'a dyn Debug {
        self.0
    }
}

impl<T: Ord> Probe<'_, T> {
    /// By its `Ord`.
    #[inline]
    pub fn compare(&self, other: &T) -> Ordering {
        self.0.cmp(other)
    }
}

impl<T: Clone> Probe<'_, T> {
    /// A clone of this field, for which its owner need not be cloned.
    #[inline]
    pub fn field(&self, _: impl FnOnce() -> T) -> T {
        self.0.clone()
    }
}

impl<T: Container + ?Sized> Probe<'_, T> {
    /// The variable in which this receiver of a method lies.
    #[inline]
    pub fn owner<'v, V>(&self, variable: &'v V, _: impl FnOnce() -> V) -> &'v V {
        variable
    }
}

/// The methods of a [`Probe`] whose type lacks the ability.
pub trait Fallback<T: ?Sized> {
    /// The value.
    fn probed(&self) -> &T;

    /// An underscore.
    fn debug(&self) -> &'static dyn Debug {
        struct Underscore;

        impl Debug for Underscore {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("_")
            }
        }

        &Underscore
    }

    /// By its hash.
    fn compare(&self, other: &T) -> Ordering
    where
        T: Hash,
    {
        fingerprint(self.probed()).cmp(&fingerprint(other))
    }

    /// The field, moved out of a clone of its owner.
    #[inline]
    fn field(&self, moved: impl FnOnce() -> T) -> T
    where
        T: Sized,
    {
        moved()
    }

    /// The variable's own value, as the method may consume it.
    #[inline]
    fn owner<V>(&self, _: &V, owned: impl FnOnce() -> V) -> V {
        owned()
    }
}

impl<T: ?Sized> Fallback<T> for Probe<'_, T> {
    fn probed(&self) -> &T {
        self.0
    }
}

/// A type whose methods `len`, `contains`, `iter` and the like are known to borrow.
pub trait Container {}

impl Container for str {}
impl Container for String {}
impl Container for Symbol {}
impl<T> Container for [T] {}
impl<T, const N: usize> Container for [T; N] {}
impl<T> Container for Vec<T> {}
impl<T> Container for VecDeque<T> {}
impl<T> Container for BTreeSet<T> {}
impl<K, V> Container for BTreeMap<K, V> {}
impl<T, S> Container for HashSet<T, S> {}
impl<K, V, S> Container for HashMap<K, V, S> {}
impl<T: Container + ?Sized> Container for &T {}
impl<T: Container + ?Sized> Container for Box<T> {}
impl<T: Container + ?Sized> Container for Rc<T> {}
impl<T: Container + ?Sized> Container for Arc<T> {}

/// A type of row.
pub struct RowProbe<R>(pub PhantomData<R>);

impl<R: OrderedRow> RowProbe<R> {
    /// How its rows compare.
    #[must_use]
    pub fn order(&self) -> RowOrder<R> {
        Some(R::compare)
    }
}

/// The method of a [`RowProbe`] with a column that is not `Ord`.
pub trait UnorderedRow<R> {
    /// None.
    fn order(&self) -> RowOrder<R> {
        None
    }
}

impl<R> UnorderedRow<R> for RowProbe<R> {}

/// The bindings that alternatives gave.
pub struct Found<K, T>(pub Vec<(K, T)>);

impl<K: Ord, T> Found<K, T> {
    /// One entry for each distinct binding.
    #[must_use]
    pub fn distinct(mut self) -> Vec<(K, T)> {
        self.0.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        self.0.dedup_by(|a, b| a.0 == b.0);
        self.0
    }
}

/// The method of [`Found`] bindings that are not `Ord`.
pub trait UnorderedBindings<K, T> {
    /// One entry for each distinct binding.
    fn distinct(self) -> Vec<(K, T)>;
}

impl<K: Clone + Eq + Hash, T> UnorderedBindings<K, T> for Found<K, T> {
    fn distinct(mut self) -> Vec<(K, T)> {
        let mut seen = Seen::new();
        self.0.retain(|(binding, _)| seen.is_new(binding.clone()));
        self.0
    }
}

//! Ordered maps, sets and sorting that are quick to compile.
//!
//! Every user builds Terrine before their first program. The standard library's B-trees and sorts
//! are compiled anew for each type that they hold: with seventy or so types, they would be a third
//! of the compiler's code. The collections here are sorted vectors, and the sort is compiled once.
//!
//! An insertion moves the later entries, and the sort makes an indirect call for each comparison.
//! So use these for what grows with the program, and the standard ones for what grows with the data.

// The methods have the names and the meanings of the standard collections' own.
#![allow(missing_docs)]

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::{BitAnd, BitOr, Sub};

/// Binary search among `length` entries, of which `compare` tells how each relates to the one
/// sought. Gives its position, or else where it belongs.
fn search(length: usize, compare: &dyn Fn(usize) -> Ordering) -> Result<usize, usize> {
    let (mut low, mut high) = (0, length);
    while low < high {
        let middle = low + (high - low) / 2;
        match compare(middle) {
            Ordering::Less => low = middle + 1,
            Ordering::Equal => return Ok(middle),
            Ordering::Greater => high = middle,
        }
    }
    Err(low)
}

/// The swaps that put `length` entries in order, with equal entries left as they were.
fn swaps(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources = Vec::from_iter(0..length);
    sources.sort_by(|&left, &right| compare(left, right));
    for position in 0..length {
        // An entry that an earlier swap has moved is wherever that swap put it.
        while sources[position] < position {
            sources[position] = sources[sources[position]];
        }
    }
    sources
}

/// Stable sorts, whose algorithm is compiled once for all types.
pub trait Sort<T> {
    fn order(&mut self)
    where
        T: Ord;

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K);
}

fn order_by<T>(items: &mut [T], compare: &dyn Fn(&T, &T) -> Ordering) {
    let swaps = swaps(items.len(), &|left, right| {
        compare(&items[left], &items[right])
    });
    for (position, source) in swaps.into_iter().enumerate() {
        items.swap(position, source);
    }
}

impl<T> Sort<T> for [T] {
    fn order(&mut self)
    where
        T: Ord,
    {
        order_by(self, &T::cmp);
    }

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        order_by(self, &|left, right| key(left).cmp(&key(right)));
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SortedSet<T>(Vec<T>);

impl<T: Ord> SortedSet<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    fn find<Q: Ord + ?Sized>(&self, value: &Q) -> Result<usize, usize>
    where
        T: Borrow<Q>,
    {
        search(self.0.len(), &|at| self.0[at].borrow().cmp(value))
    }

    pub fn contains<Q: Ord + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.find(value).is_ok()
    }

    /// Tells whether the value is new.
    pub fn insert(&mut self, value: T) -> bool {
        let Err(at) = self.find(&value) else {
            return false;
        };
        self.0.insert(at, value);
        true
    }

    /// Tells whether the value was there.
    pub fn remove<Q: Ord + ?Sized>(&mut self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let Ok(at) = self.find(value) else {
            return false;
        };
        self.0.remove(at);
        true
    }

    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.0.retain(keep);
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.iter().all(|value| other.contains(value))
    }

    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.intersection(other).next().is_none()
    }

    pub fn intersection<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a T> {
        self.0.iter().filter(|&value| other.contains(value))
    }

    pub fn difference<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a T> {
        self.0.iter().filter(|&value| !other.contains(value))
    }
}

impl<T: Ord + Clone> BitAnd for &SortedSet<T> {
    type Output = SortedSet<T>;

    fn bitand(self, other: Self) -> SortedSet<T> {
        self.intersection(other).cloned().collect()
    }
}

impl<T: Ord + Clone> BitOr for &SortedSet<T> {
    type Output = SortedSet<T>;

    fn bitor(self, other: Self) -> SortedSet<T> {
        let mut union = self.clone();
        union.extend(other.iter().cloned());
        union
    }
}

impl<T: Ord + Clone> Sub for &SortedSet<T> {
    type Output = SortedSet<T>;

    fn sub(self, other: Self) -> SortedSet<T> {
        self.difference(other).cloned().collect()
    }
}

impl<T> Default for SortedSet<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// The values, ascending.
impl<T> std::ops::Deref for SortedSet<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Ord> Extend<T> for SortedSet<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        for value in values {
            self.insert(value);
        }
    }
}

impl<'a, T: Ord + Copy> Extend<&'a T> for SortedSet<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, values: I) {
        for &value in values {
            self.insert(value);
        }
    }
}

impl<T: Ord> FromIterator<T> for SortedSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut set = Self::new();
        set.extend(values);
        set
    }
}

impl<T> IntoIterator for SortedSet<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a, T> IntoIterator for &'a SortedSet<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

#[derive(Clone)]
pub struct SortedMap<K, V> {
    keys: SortedSet<K>,
    values: Vec<V>,
}

impl<K: Ord, V> SortedMap<K, V> {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The key's position among the keys.
    pub fn position<Q: Ord + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.keys.find(key).ok()
    }

    pub fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.keys.contains(key)
    }

    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        Some(&self.values[self.position(key)?])
    }

    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let at = self.position(key)?;
        Some(&mut self.values[at])
    }

    /// The key's value, which `make` gives if the key is new.
    pub fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> V) -> &mut V {
        let at = match self.keys.find(&key) {
            Ok(at) => at,
            Err(at) => {
                self.values.insert(at, make());
                self.keys.0.insert(at, key);
                at
            }
        };
        &mut self.values[at]
    }

    pub fn get_or_default(&mut self, key: K) -> &mut V
    where
        V: Default,
    {
        self.get_or_insert_with(key, V::default)
    }

    /// Gives the value that the key had.
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        match self.keys.find(&key) {
            Ok(at) => Some(std::mem::replace(&mut self.values[at], value)),
            Err(at) => {
                self.keys.0.insert(at, key);
                self.values.insert(at, value);
                None
            }
        }
    }

    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let at = self.position(key)?;
        self.keys.0.remove(at);
        Some(self.values.remove(at))
    }

    pub fn retain(&mut self, keep: impl Fn(&K, &V) -> bool) {
        for (key, value) in std::mem::take(self) {
            if keep(&key, &value) {
                self.keys.0.push(key);
                self.values.push(value);
            }
        }
    }

    pub fn pop_first(&mut self) -> Option<(K, V)> {
        (!self.is_empty()).then(|| (self.keys.0.remove(0), self.values.remove(0)))
    }

    pub fn keys(&self) -> std::slice::Iter<'_, K> {
        self.keys.iter()
    }

    pub fn values(&self) -> std::slice::Iter<'_, V> {
        self.values.iter()
    }

    pub fn values_mut(&mut self) -> std::slice::IterMut<'_, V> {
        self.values.iter_mut()
    }

    pub fn iter(&self) -> Entries<'_, K, V> {
        self.keys.iter().zip(self.values.iter())
    }
}

type Entries<'a, K, V> = std::iter::Zip<std::slice::Iter<'a, K>, std::slice::Iter<'a, V>>;

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        Self {
            keys: SortedSet::default(),
            values: Vec::new(),
        }
    }
}

impl<K: Ord + Borrow<Q>, V, Q: Ord + ?Sized> std::ops::Index<&Q> for SortedMap<K, V> {
    type Output = V;

    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("the key is in the map")
    }
}

/// A later value of a key replaces an earlier one.
impl<K: Ord, V> Extend<(K, V)> for SortedMap<K, V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        for (key, value) in entries {
            self.insert(key, value);
        }
    }
}

impl<K: Ord, V> FromIterator<(K, V)> for SortedMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::new();
        map.extend(entries);
        map
    }
}

impl<K, V> IntoIterator for SortedMap<K, V> {
    type Item = (K, V);
    type IntoIter = std::iter::Zip<std::vec::IntoIter<K>, std::vec::IntoIter<V>>;

    fn into_iter(self) -> Self::IntoIter {
        self.keys.into_iter().zip(self.values)
    }
}

impl<'a, K: Ord, V> IntoIterator for &'a SortedMap<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Entries<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    /// Every list of five digits below four.
    fn lists() -> impl Iterator<Item = Vec<usize>> {
        (0..1 << 10).map(|code| (0..5).map(|at| code >> (2 * at) & 3).collect())
    }

    #[test]
    fn sorting_is_stable() {
        for list in lists() {
            let mut own = Vec::from_iter(list.into_iter().enumerate());
            let mut expected = own.clone();
            own.order_by_key(|&(_, key)| key);
            expected.sort_by_key(|&(_, key)| key);
            assert_eq!(own, expected);
        }
    }

    #[test]
    fn maps_and_sets_agree_with_the_standard_ones() {
        for list in lists() {
            let (mut map, mut expected) = (SortedMap::new(), BTreeMap::new());
            for (value, &key) in list.iter().enumerate() {
                match value {
                    3 => assert_eq!(map.remove(&key), expected.remove(&key)),
                    _ => assert_eq!(map.insert(key, value), expected.insert(key, value)),
                }
            }
            assert!(map.iter().eq(&expected));
            let [one, other] = [&list[..2], &list[2..]].map(SortedSet::from_iter);
            let expected = [&list[..2], &list[2..]].map(BTreeSet::from_iter);
            assert!(one.iter().eq(&expected[0]));
            assert_eq!(one.is_subset(&other), expected[0].is_subset(&expected[1]));
            assert_eq!(
                one.is_disjoint(&other),
                expected[0].is_disjoint(&expected[1])
            );
            assert!(
                one.difference(&other)
                    .eq(expected[0].difference(&expected[1]))
            );
        }
    }
}

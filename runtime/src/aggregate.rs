//! The aggregate functions, and the table that computes each group once.
//!
//! Each function takes its values through `add`, in any order, and gives its results through
//! `finish`. Those do not depend on that order.

#![allow(
    missing_docs,
    clippy::new_without_default,
    clippy::should_implement_trait
)]

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::hash::{BuildHasher, Hash};
use std::sync::{PoisonError, RwLock};
use std::vec::IntoIter;

use foldhash::quality::FixedState;
use hashbrown::{HashMap, HashSet};

use crate::integer::Integer;
use crate::values::{Ordered, ToF64};
use crate::{Error, F64};

const SHARDS: usize = 32;

/// The results of one aggregate for each group seen in this run.
pub struct Memo<K, V> {
    shards: Box<[RwLock<HashMap<K, V, FixedState>>]>,
    epoch: RwLock<usize>,
}

/// One thread's access to a memo. It repeats its last answer without taking a lock.
pub struct MemoReader<'a, K, V> {
    memo: &'a Memo<K, V>,
    last: Option<(K, V)>,
}

impl<K, V> Memo<K, V> {
    #[must_use]
    pub fn new() -> Self {
        Self {
            shards: (0..SHARDS).map(|_| RwLock::default()).collect(),
            epoch: RwLock::new(0),
        }
    }

    /// Forgets the results of another epoch.
    #[must_use]
    pub fn reader(&self, epoch: usize) -> MemoReader<'_, K, V> {
        if epoch > 0 && *self.epoch.read().unwrap_or_else(PoisonError::into_inner) != epoch {
            let mut own = self.epoch.write().unwrap_or_else(PoisonError::into_inner);
            if std::mem::replace(&mut *own, epoch) != epoch {
                (self.shards.iter()).for_each(|shard| {
                    shard
                        .write()
                        .unwrap_or_else(PoisonError::into_inner)
                        .clear()
                });
            }
        }
        MemoReader {
            memo: self,
            last: None,
        }
    }
}

impl<K: Clone + Eq + Hash, V: Clone> MemoReader<'_, K, V> {
    /// `compute` runs under no lock, so two threads may both compute a group. All get the first's
    /// results.
    pub fn get(
        &mut self,
        group: K,
        compute: &mut dyn FnMut() -> Result<V, Error>,
    ) -> Result<V, Error> {
        if let Some((_, results)) = self.last.as_ref().filter(|(last, _)| *last == group) {
            return Ok(results.clone());
        }
        let shard =
            &self.memo.shards[(FixedState::default().hash_one(&group) >> 32) as usize % SHARDS];
        let known = shard
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&group)
            .cloned();
        let results = match known {
            Some(results) => results,
            None => {
                let computed = compute()?;
                let mut shard = shard.write().unwrap_or_else(PoisonError::into_inner);
                shard.entry(group.clone()).or_insert(computed).clone()
            }
        };
        self.last = Some((group, results.clone()));
        Ok(results)
    }
}

/// The tuples that have been counted.
pub struct Seen<K>(HashSet<K, FixedState>);

impl<K: Eq + Hash> Seen<K> {
    #[must_use]
    pub fn new() -> Self {
        Self(HashSet::default())
    }

    pub fn is_new(&mut self, tuple: K) -> bool {
        self.0.insert(tuple)
    }
}

pub struct Count(usize);

impl Count {
    #[must_use]
    pub fn new() -> Self {
        Self(0)
    }

    pub fn add<T>(&mut self, _: T) {
        self.0 += 1;
    }

    /// Counts matches that were not visited.
    pub fn add_many(&mut self, count: usize) {
        self.0 += count;
    }

    #[must_use]
    pub fn finish(self) -> Option<usize> {
        Some(self.0)
    }
}

/// `min` or `max`.
pub struct Extreme<T> {
    best: Option<T>,
    better: Ordering,
}

impl<T> Extreme<T> {
    #[must_use]
    pub fn least() -> Self {
        Self {
            best: None,
            better: Ordering::Less,
        }
    }

    #[must_use]
    pub fn greatest() -> Self {
        Self {
            best: None,
            better: Ordering::Greater,
        }
    }

    pub fn add(&mut self, value: T)
    where
        T: Ordered,
    {
        if self
            .best
            .as_ref()
            .is_none_or(|best| value.cmp(best) == self.better)
        {
            self.best = Some(value);
        }
    }

    pub fn finish(self) -> Option<T> {
        self.best
    }
}

/// All values. They are sorted before use, as rounding and overflow depend on the order.
pub struct Values<T>(Vec<T>);

impl<T> Values<T> {
    #[must_use]
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn add(&mut self, value: T) {
        self.0.push(value);
    }
}

/// The values for the user's own function. Method resolution takes the first of these three that
/// applies.
impl<T: Ord> Values<T> {
    pub fn for_function(mut self) -> IntoIter<T> {
        self.0.sort_unstable();
        self.0.into_iter()
    }
}

pub trait PartlyOrderedValues<T> {
    fn for_function(self) -> IntoIter<T>;
}

impl<T: PartialOrd> PartlyOrderedValues<T> for Values<T> {
    fn for_function(self) -> IntoIter<T> {
        /// A heap takes an order that is not total, where a sort may panic.
        #[derive(PartialEq)]
        struct Entry<T>(T);

        impl<T: PartialOrd> Eq for Entry<T> {}

        impl<T: PartialOrd> PartialOrd for Entry<T> {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl<T: PartialOrd> Ord for Entry<T> {
            fn cmp(&self, other: &Self) -> Ordering {
                nan_last(&self.0, &other.0)
            }
        }

        let sorted = BinaryHeap::from_iter(self.0.into_iter().map(Entry)).into_sorted_vec();
        Vec::from_iter(sorted.into_iter().map(|entry| entry.0)).into_iter()
    }
}

pub trait UnorderedValues<T> {
    fn for_function(self) -> IntoIter<T>;
}

impl<T> UnorderedValues<T> for &mut Values<T> {
    fn for_function(self) -> IntoIter<T> {
        std::mem::take(&mut self.0).into_iter()
    }
}

fn nan_last<T: PartialOrd>(left: &T, right: &T) -> Ordering {
    let is_nan = |value: &T| value.partial_cmp(value).is_none();
    (left.partial_cmp(right)).unwrap_or_else(|| is_nan(left).cmp(&is_nan(right)))
}

impl<T: PartialOrd> Values<T> {
    fn ascending(mut self) -> IntoIter<T> {
        self.0.sort_unstable_by(nan_last);
        self.0.into_iter()
    }

    #[must_use]
    pub fn sum(self) -> Option<T>
    where
        T: std::iter::Sum,
    {
        // Taking from whichever end leads back to zero, it overflows only if the total does.
        let zero = || std::iter::empty().sum::<T>();
        let (mut values, mut total) = (self.ascending(), zero());
        while let Some(value) = if total < zero() {
            values.next_back()
        } else {
            values.next()
        } {
            total = [total, value].into_iter().sum();
        }
        Some(total)
    }

    #[must_use]
    pub fn mean(self) -> Option<F64>
    where
        T: ToF64,
    {
        let count = self.0.len();
        let total: f64 = self.ascending().map(|value| value.to_f64()).sum();
        (count > 0).then(|| F64::from(total / count as f64))
    }
}

/// A sum of integers. It keeps only the partial sums that could not grow further.
pub struct Total<T>(Values<T>);

impl<T: Integer> Total<T> {
    #[must_use]
    pub fn new() -> Self {
        Self(Values::new())
    }

    pub fn add(&mut self, value: T) {
        match self
            .0
            .0
            .last_mut()
            .and_then(|last| Some((last.plus(value)?, last)))
        {
            Some((sum, last)) => *last = sum,
            None => self.0.add(value),
        }
    }

    #[must_use]
    pub fn finish(self) -> Option<T> {
        self.0.sum()
    }
}

/// Combines the values by a function for which their order does not matter, starting from zero.
pub struct Fold<T, F>(T, F);

impl<T: Copy + Default, F: Fn(T, T) -> T> Fold<T, F> {
    #[must_use]
    pub fn new(function: F) -> Self {
        Self(T::default(), function)
    }

    pub fn add(&mut self, value: T) {
        self.0 = (self.1)(self.0, value);
    }

    pub fn finish(self) -> Option<T> {
        Some(self.0)
    }
}

/// The distinct results of the user's own function.
pub fn results<I: IntoIterator<Item: PartialEq>>(results: I) -> Vec<I::Item> {
    let mut results: Vec<_> = results.into_iter().collect();
    results.dedup();
    results
}

//! Dense numbers for values of any type. Threads find and read values with no lock, and several
//! threads may add values at the same time.
//!
//! ```text
//! number("b") = 0     values: "b"
//! number("a") = 1     values: "b", "a"
//! number("b") = 0     values: "b", "a"
//! ```
//!
//! Numbers follow the order of arrival, so they say nothing about the order of the values.

use std::hash::{BuildHasher, Hash};
use std::ops::Deref;

use crate::storage::{Numbered, SharedSlots};

/// The operations that a dictionary needs on its values. They are held as function pointers so that
/// only the creation of a domain has trait bounds, and a type that lacks a trait is reported once.
pub(super) struct Operations<T> {
    pub hash: fn(&T) -> u64,
    pub equal: fn(&T, &T) -> bool,
    pub clone: fn(&T) -> T,
}

impl<T> Clone for Operations<T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T: Clone + Eq + Hash> Operations<T> {
    pub fn new() -> Self {
        Self {
            hash: hash_of,
            equal: T::eq,
            clone: T::clone,
        }
    }
}

/// The hash by which a dictionary finds a value.
#[inline]
pub(crate) fn hash_of(value: &impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

pub(crate) struct Dictionary<T> {
    operations: Operations<T>,
    values: boxcar::Vec<T>,
    slots: SharedSlots,
}

impl<T> Numbered for Dictionary<T> {
    fn bound(&self) -> usize {
        self.values.count() + 1
    }

    fn hash_of(&self, number: u32) -> Option<u64> {
        self.values.get(number as usize).map(self.operations.hash)
    }
}

impl<T: Clone + Eq + Hash> Default for Dictionary<T> {
    fn default() -> Self {
        Self::new(Operations::new())
    }
}

/// A clone gives each value the same number as the original does.
impl<T> Clone for Dictionary<T> {
    fn clone(&self) -> Self {
        let copy = Self::new(self.operations.clone());
        (self.values.iter()).for_each(|(_, value)| _ = copy.number(value, usize::MAX));
        copy
    }
}

impl<T> Dictionary<T> {
    pub(super) fn new(operations: Operations<T>) -> Self {
        Self {
            operations,
            values: boxcar::Vec::new(),
            slots: SharedSlots::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.values.count()
    }

    #[inline]
    pub fn get(&self, number: u32) -> &T {
        &self.values[number as usize]
    }

    /// The number of a value that has this hash and passes the test.
    #[inline]
    pub fn find(&self, hash: u64, is_it: impl Fn(&T) -> bool) -> Option<u32> {
        self.slots.find(hash, |number| is_it(self.get(number)))
    }

    /// Prefetches the slot that `find` reads first.
    #[inline]
    pub fn prefetch(&self, hash: u64) {
        self.slots.prefetch(hash);
    }

    /// Guesses the number and value that have this hash, without comparing values. The guess is
    /// seldom another value, so the caller must check it.
    #[inline]
    pub fn guess(&self, hash: u64) -> Option<(u32, &T)> {
        self.slots
            .find(hash, |_| true)
            .map(|number| (number, self.get(number)))
    }

    /// The value's number. A new value is cloned and added, unless the dictionary has `most` values
    /// already, in which case the result is `None`.
    #[inline]
    pub fn number(&self, value: &T, most: usize) -> Option<u32> {
        self.number_of(value, self.operations.clone, most)
    }

    /// Like `number`, but takes the value, so that adding it needs no clone.
    pub fn adopt(&self, value: T, most: usize) -> Option<u32> {
        self.number_of(
            super::cells::Lent::Owned(value),
            |lent| lent.into_owned(self.operations.clone),
            most,
        )
    }

    /// Like `number`, for any pointer to a value. If the value is new, `keep` turns the pointer
    /// into the value to store.
    pub fn number_of<V: Deref<Target = T>>(
        &self,
        value: V,
        keep: impl FnOnce(V) -> T,
        most: usize,
    ) -> Option<u32> {
        let hash = (self.operations.hash)(&value);
        let find = || self.find(hash, |known| (self.operations.equal)(known, &value));
        let known = find();
        if known.is_some() || self.values.count() >= most {
            return known;
        }
        let reservation = self.slots.reserve(hash, self);
        find().or_else(|| {
            let number = self.values.push(keep(value));
            // Other threads may have taken the last numbers meanwhile.
            let number = (number < most).then_some(number as u32)?;
            reservation.add(number);
            Some(number)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_agree_on_dense_numbers() {
        const VALUES: u32 = 20_011;
        let dictionary = &Dictionary::default();
        let numbers = |step: u32| {
            let mut numbers = vec![0; VALUES as usize];
            for value in (0..VALUES).map(|n| n * step % VALUES) {
                numbers[value as usize] = dictionary.number(&value, usize::MAX).unwrap();
            }
            numbers
        };
        let seen = std::thread::scope(|scope| {
            [1, 1, 7, 7, 101, 5_003]
                .map(|step| scope.spawn(move || numbers(step)))
                .map(|thread| thread.join().unwrap())
        });
        assert!(seen.iter().all(|numbers| *numbers == seen[0]));
        assert!((0..VALUES).all(|value| *dictionary.get(seen[0][value as usize]) == value));
        assert_eq!(dictionary.number(&VALUES, VALUES as usize), None);
        assert_eq!(dictionary.clone().number(&77, 0), Some(seen[0][77]));
    }
}

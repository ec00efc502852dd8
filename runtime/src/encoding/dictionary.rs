//! Dense numbers for values of any type. Threads find and read them with no lock, and add them at
//! once.

use std::hash::{BuildHasher, Hash};
use std::ops::Deref;

use crate::storage::{Numbered, SharedSlots};

/// What a dictionary needs of its values. Holding these as pointers leaves only the creation of
/// a domain with trait bounds, so a type that lacks a trait is reported once.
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

/// The same values have the same numbers.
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

    /// Asks for what `find` reads first.
    #[inline]
    pub fn prefetch(&self, hash: u64) {
        self.slots.prefetch(hash);
    }

    /// The value of this hash if there is one, and seldom another.
    #[inline]
    pub fn guess(&self, hash: u64) -> Option<(u32, &T)> {
        self.slots
            .find(hash, |_| true)
            .map(|number| (number, self.get(number)))
    }

    /// The value's number. A new one is added, unless there are `most` values already.
    #[inline]
    pub fn number(&self, value: &T, most: usize) -> Option<u32> {
        self.number_of(value, self.operations.clone, most)
    }

    /// The same, with no clone.
    pub fn adopt(&self, value: T, most: usize) -> Option<u32> {
        self.number_of(
            super::cells::Lent::Owned(value),
            |lent| lent.into_owned(self.operations.clone),
            most,
        )
    }

    /// The same, where `keep` gives the value to store.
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

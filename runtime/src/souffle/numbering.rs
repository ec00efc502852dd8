//! The state behind `ord` and `autoinc`, of which each instance of a program has its own.
//!
//! A value gets the same number whenever it is asked for, on any thread and in any run or query, so
//! the rules that call these stay pure. No counter gives a number twice: running out is an error.

use std::collections::hash_map::{Entry, HashMap};
use std::hash::Hash;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{PoisonError, RwLock};

use terrine_common::{Error, ErrorKind};

use crate::encoding::Dictionary;

/// How many values of `number` are not negative.
const MOST_NUMBERS: u32 = 1 << 31;

/// Gives out the numbers from zero.
pub struct Counter {
    next: AtomicU32,
    limit: u32,
    /// The functor to name in the error.
    functor: &'static str,
}

impl Counter {
    pub fn new(functor: &'static str) -> Self {
        Self {
            next: AtomicU32::new(0),
            limit: MOST_NUMBERS,
            functor,
        }
    }

    fn draw(&self) -> Result<i32, Error> {
        let (limit, functor) = (self.limit, self.functor);
        let step = |next| (next < limit).then(|| next + 1);
        let drawn = (self.next).try_update(Ordering::Relaxed, Ordering::Relaxed, step);
        drawn
            .map(u32::cast_signed)
            .map_err(|_| exhausted(functor, limit))
    }
}

impl Clone for Counter {
    fn clone(&self) -> Self {
        Self {
            next: self.next.load(Ordering::Relaxed).into(),
            ..*self
        }
    }
}

/// The number that each key has drawn. For an `autoinc()`, a key is a match of its rule's body.
pub struct Numbering<T>(RwLock<HashMap<T, i32, foldhash::fast::RandomState>>);

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl<T: Clone> Clone for Numbering<T> {
    fn clone(&self) -> Self {
        Self(
            self.0
                .read()
                .unwrap_or_else(PoisonError::into_inner)
                .clone()
                .into(),
        )
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub fn of(&self, key: &T, counter: &Counter) -> Result<i32, Error> {
        // The map is whole after a panic, as an entry is added in one step.
        let numbers = self.0.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = numbers.get(key) {
            return Ok(known);
        }
        drop(numbers);
        let mut numbers = self.0.write().unwrap_or_else(PoisonError::into_inner);
        Ok(match numbers.entry(key.clone()) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => *new.insert(counter.draw()?),
        })
    }
}

/// `ord` for one type: numbers its values from zero, in the order in which it first sees them.
#[derive(Clone)]
pub struct Ordinals<T> {
    pub(crate) values: Dictionary<T>,
    limit: u32,
}

impl<T: Clone + Eq + Hash> Ordinals<T> {
    pub fn new(first: Vec<T>) -> Self {
        let ordinals = Self {
            values: Dictionary::default(),
            limit: MOST_NUMBERS,
        };
        first.iter().for_each(|value| _ = ordinals.reserve(value));
        ordinals
    }

    /// Numbers a value ahead of its use, and gives the copy that it keeps. If no number is left,
    /// only that use is an error.
    pub fn reserve(&self, value: &T) -> Option<&T> {
        Some(
            self.values
                .get(self.values.number(value, self.limit as usize)?),
        )
    }

    pub fn of(&self, value: &T) -> Result<i32, Error> {
        let number = self.values.number(value, self.limit as usize);
        (number.map(u32::cast_signed)).ok_or_else(|| exhausted("ord", self.limit))
    }
}

#[cold]
fn exhausted(functor: &str, limit: u32) -> Error {
    Error::new(
        ErrorKind::RowLimit,
        format!("`{functor}` needs more than {limit} numbers"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ord_fails_past_its_limit_and_keeps_what_it_gave() {
        let mut ordinals = Ordinals::new(vec!['a', 'b']);
        ordinals.limit = 3;
        assert_eq!(ordinals.of(&'c').unwrap(), 2);
        ordinals.reserve(&'d');
        let error = ordinals.of(&'d').unwrap_err();
        assert_eq!(error.kind(), ErrorKind::RowLimit);
        assert_eq!(error.to_string(), "`ord` needs more than 3 numbers");
        assert_eq!(ordinals.of(&'b').unwrap(), 1);
    }

    #[test]
    fn autoinc_ends_at_the_greatest_number() {
        let counter = Counter::new("autoinc()");
        counter.next.store(MOST_NUMBERS - 2, Ordering::Relaxed);
        let (one, other) = (Numbering::default(), Numbering::default());
        assert_eq!(one.of(&'a', &counter).unwrap(), i32::MAX - 1);
        assert_eq!(other.of(&'a', &counter).unwrap(), i32::MAX);
        for _ in 0..2 {
            let error = one.of(&'b', &counter).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::RowLimit);
        }
        assert_eq!(one.of(&'a', &counter).unwrap(), i32::MAX - 1);
    }
}

//! The tables behind `ord` and `autoinc`. Each is a static of the generated program, and gives a
//! value the same number whenever it is asked, so that the rules that call it stay pure.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{OnceLock, PoisonError, RwLock};

/// Whole after a panic, as an entry is added in one step.
struct Table<T>(RwLock<HashMap<T, i32, foldhash::fast::RandomState>>);

impl<T: Clone + Eq + Hash> Table<T> {
    fn new() -> Self {
        Self(RwLock::default())
    }

    /// `draw` takes the number of values so far.
    fn number(&self, value: &T, draw: impl FnOnce(usize) -> i32) -> i32 {
        if let Some(&known) = self
            .0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(value)
        {
            return known;
        }
        let mut numbers = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let count = numbers.len();
        *numbers.entry(value.clone()).or_insert_with(|| draw(count))
    }
}

/// Numbers values from zero, in the order in which it first sees them.
pub struct Ordinals<T> {
    first: fn() -> Vec<T>,
    table: OnceLock<Table<T>>,
}

impl<T: Clone + Eq + Hash> Ordinals<T> {
    pub const fn new(first: fn() -> Vec<T>) -> Self {
        Self {
            first,
            table: OnceLock::new(),
        }
    }

    pub fn of(&self, value: &T) -> i32 {
        let next = |count| count as i32;
        let table = self.table.get_or_init(|| {
            let table = Table::new();
            for value in (self.first)() {
                table.number(&value, next);
            }
            table
        });
        table.number(value, next)
    }
}

/// The next number of a program's `autoinc()`.
#[derive(Default)]
pub struct Counter(AtomicI32);

impl Counter {
    pub const fn new() -> Self {
        Self(AtomicI32::new(0))
    }
}

/// The number that one `autoinc()` gave each match of its rule's body.
pub struct Numbering<T> {
    counter: &'static Counter,
    table: OnceLock<Table<T>>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub const fn new(counter: &'static Counter) -> Self {
        Self {
            counter,
            table: OnceLock::new(),
        }
    }

    pub fn of(&self, key: T) -> i32 {
        let draw = |_| self.counter.0.fetch_add(1, Ordering::Relaxed);
        self.table.get_or_init(Table::new).number(&key, draw)
    }
}

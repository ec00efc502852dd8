//! Counts how deep this thread is in one kind of recursion.

use std::cell::Cell;
use std::thread::LocalKey;

/// Holds one level of a counter until it is dropped, also by a panic.
pub(super) struct Level {
    counter: &'static LocalKey<Cell<u32>>,
    /// Zero for the outermost call.
    pub depth: u32,
}

impl Level {
    #[inline]
    pub fn enter(counter: &'static LocalKey<Cell<u32>>) -> Self {
        let depth = counter.get();
        counter.set(depth + 1);
        Self { counter, depth }
    }
}

impl Drop for Level {
    #[inline]
    fn drop(&mut self) {
        self.counter.set(self.depth);
    }
}

//! The latest removals from an input, from which the engine learns what has changed.
//!
//! It is not told what the engine has seen, so it keeps as many as make it cheaper than comparing
//! all rows.

use std::collections::VecDeque;

const LEAST_KEPT: usize = 64;

pub(super) struct Journal<R> {
    removals: VecDeque<Removal<R>>,
    /// How many came before those.
    forgotten: u64,
}

pub(super) struct Removal<R> {
    /// None for a repeat.
    pub row: Option<R>,
    /// Where it was, and the last row then went.
    pub position: usize,
    /// The rows that were left.
    pub length: usize,
}

impl<R> Default for Journal<R> {
    fn default() -> Self {
        Self {
            removals: VecDeque::new(),
            forgotten: 0,
        }
    }
}

impl<R> Journal<R> {
    pub fn count(&self) -> u64 {
        self.forgotten + self.removals.len() as u64
    }

    pub fn note(&mut self, row: Option<R>, position: usize, length: usize) {
        self.removals.push_back(Removal {
            row,
            position,
            length,
        });
        let kept = LEAST_KEPT + length / 4;
        self.forgotten += self
            .removals
            .drain(..self.removals.len().saturating_sub(kept))
            .count() as u64;
        if self.removals.capacity() > 4 * kept {
            self.removals.shrink_to_fit();
        }
    }

    /// Those after so many, unless some of them are forgotten.
    pub fn since(&self, count: u64) -> Option<impl Iterator<Item = &Removal<R>> + Clone> {
        Some(
            self.removals
                .range(count.checked_sub(self.forgotten)? as usize..),
        )
    }
}

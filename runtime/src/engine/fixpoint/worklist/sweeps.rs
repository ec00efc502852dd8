//! Sweeps up and down the levels of the graph that a relation's sets flow along, one level a turn.
//!
//! The first word of a key is its node in the graph. Sets that reach a node by different paths are
//! united before they travel on:
//!
//! ```text
//! flows(y, v) :- flows(x, v), edge(x, y);
//! edge: (1, 2) (1, 3) (2, 3) (3, 4)      pending at first: 1 -> {a}, 2 -> {b}
//!
//! turn   level   due           derived
//! 1      0       1 -> {a}      2 -> {a}, 3 -> {a}
//! 2      1       2 -> {a, b}   3 -> {a, b}
//! 3      2       3 -> {a, b}   4 -> {a, b}
//! 4      3       4 -> {a, b}   nothing
//! ```
//!
//! In rounds, node 2 would pass on `b` in the first round, and `a` only in the second.

use std::collections::BTreeMap;
use std::sync::Arc;

use terrine_common::Error;

use super::levels::Levels;
use crate::storage::{Budget, Insertion, List, Pending, Table, ThreadBuffers, lighten};

pub(crate) struct Sweeps {
    levels: Arc<Levels>,
    /// The rows that wait at each level.
    waiting: BTreeMap<u32, Pending>,
    /// The total size of the waiting rows. They are consolidated when it exceeds `budget`.
    size: usize,
    budget: Budget,
    level: u32,
    descending: bool,
}

impl Sweeps {
    pub fn new(levels: Arc<Levels>) -> Self {
        Self {
            levels,
            waiting: BTreeMap::new(),
            size: 0,
            budget: Budget::default(),
            level: 0,
            descending: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Leaves in `list` only the rows of the current level, and keeps the other rows waiting. If
    /// the current level has no rows, refills `list` from the next level that has some.
    pub fn exchange(
        &mut self,
        list: &mut List,
        table: &Table,
        insertion: &Insertion<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<(), Error> {
        let tuning = buffers.tuning;
        // The rows in `list` were within a budget of their own, so their arrival alone should not
        // cause a consolidation.
        self.budget.cover(list.size(), 2, tuning);
        self.file(list, insertion.merge.is_none().then_some(table), buffers);
        if self.budget.is_exceeded((self.size, 1), || table, tuning) {
            let before = std::mem::take(&mut self.size);
            for pending in self.waiting.values_mut() {
                pending.consolidate(table, insertion, buffers)?;
                self.size += pending.size();
            }
            self.budget = Budget::after_consolidating(before, self.size, tuning);
        }
        tuning.check_chunks(self.size / 2)?;
        if list.is_empty() {
            self.advance(list);
        }
        Ok(())
    }

    /// Moves to the next level at which rows wait, and appends that level's rows to `list`. The
    /// sweep turns round when no rows wait further on.
    fn advance(&mut self, list: &mut List) {
        let above = || self.waiting.range(self.level..).next();
        let below = || self.waiting.range(..=self.level).next_back();
        let next = if self.descending {
            below().or_else(above)
        } else {
            above().or_else(below)
        };
        let Some((&level, _)) = next else { return };
        (self.descending, self.level) = (level < self.level, level);
        if let Some(mut pending) = self.waiting.remove(&level) {
            self.size -= pending.size();
            list.take_from(pending.list_to_drain());
        }
    }

    /// Moves each group of `list` that is not of the current level to the waiting rows of its
    /// node's level. A large bitmap first loses the members that `known` already has for its key.
    fn file(&mut self, list: &mut List, known: Option<&Table>, buffers: &mut ThreadBuffers) {
        let (mut node, mut level, tuning) = (None, 0, buffers.tuning);
        list.retain(|key, set| {
            if node.replace(key[0]) != Some(key[0]) {
                level = self.levels.of(key[0]);
            }
            if level == self.level {
                return true;
            }
            let set = match known {
                Some(table) => lighten((key, set), table, &mut buffers.intersector, tuning),
                None => set,
            };
            if !set.is_empty() {
                let new = || Pending::new(tuning);
                let pending = self.waiting.entry(level).or_insert_with(new);
                self.size -= pending.size();
                pending.push(key, set);
                self.size += pending.size();
            }
            false
        });
    }
}

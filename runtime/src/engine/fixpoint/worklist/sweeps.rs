//! Goes up and down the levels of the graph that a relation's sets flow along, one level a turn.
//!
//! The first word of a key is its node. Sets that reach a node by different ways are united before
//! they travel on.

use std::collections::BTreeMap;
use std::sync::Arc;

use terrine_common::Error;

use super::levels::Levels;
use crate::storage::{Budget, Insertion, List, Pending, Table, ThreadBuffers, lighten};

pub(crate) struct Sweeps {
    levels: Arc<Levels>,
    /// The rows that wait at each level.
    waiting: BTreeMap<u32, Pending>,
    /// The size of all that waits, and how far it may grow.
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

    /// Takes the rows in `list`, and leaves there those of the present level, or else of the next.
    pub fn exchange(
        &mut self,
        list: &mut List,
        table: &Table,
        insertion: &Insertion<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<(), Error> {
        let tuning = buffers.tuning;
        // The list was within a budget of its own.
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

    /// Moves to the next level at which rows wait, and appends those to `list`.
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

    /// Moves each group that is not of the present level to that of its node, less much of what
    /// is `known`.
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

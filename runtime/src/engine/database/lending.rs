//! *Forks*: databases in which other threads solve a stratum, or a piece of one.
//!
//! A fork borrows the complete relations that it reads, with no copy, and hands back what it has
//! made.

use std::sync::Arc;

use terrine_plan::RelationId;

use super::Database;
use super::cache::IndexCache;
use super::held::Held;

impl Database {
    /// One of the same constants and records, with no rows.
    pub(super) fn fork(&self) -> Self {
        let mut fork = Self::new(self.plan);
        fork.literals.clone_from(&self.literals);
        fork.records = Arc::clone(&self.records);
        fork
    }

    /// For forks during whose lives no complete relation changes.
    pub fn index_cache(&self) -> Arc<IndexCache> {
        self.cache
            .clone()
            .unwrap_or_else(|| Arc::new(IndexCache::new(self.plan)))
    }

    pub fn fork_with(&self, cache: &Arc<IndexCache>) -> Self {
        Self {
            cache: Some(Arc::clone(cache)),
            ..self.fork()
        }
    }

    /// An ordered index goes to the first fork that borrows its relation.
    pub fn lend(&mut self, relations: &[RelationId], fork: &mut Self) {
        fork.epoch = self.epoch;
        for &relation in relations {
            let (own, lent) = (&self.relations[relation], &mut fork.relations[relation]);
            (lent.rows, lent.twin, lent.is_borrowed) = (own.rows, own.twin, true);
            (lent.words, lent.classes) = (own.words.clone(), own.classes.clone());
            if let Some(twin) = own.twin {
                self.lend(&[twin], fork);
            }
            for &index in &self.plan[relation].indexes {
                fork.tables[index] = self.share(index).map_or(Held::Unbuilt, Held::Shared);
            }
            for &index in &self.plan[relation].ordered {
                fork.ordered[index] = self.ordered[index].take();
            }
        }
    }

    /// Ends a loan, and keeps the indexes that the fork has read.
    pub fn take_back(&mut self, relations: &[RelationId], fork: &mut Self) {
        for &relation in relations {
            for &index in &self.plan[relation].indexes {
                if fork.last_read[index] == fork.epoch {
                    self.last_read[index] = self.epoch;
                    if self.built(index).is_none() {
                        self.tables[index] = std::mem::take(&mut fork.tables[index]);
                    }
                }
            }
            for &index in &self.plan[relation].ordered {
                self.ordered[index] = self.ordered[index].take().or(fork.ordered[index].take());
            }
            fork.clear(relation);
        }
    }

    /// Takes relations that the fork has solved.
    pub fn take_over(&mut self, relations: &[RelationId], fork: &mut Self) {
        for &relation in relations {
            self.relations[relation] = std::mem::take(&mut fork.relations[relation]);
            if let Some(twin) = self.relations[relation].twin {
                self.take_over(&[twin], fork);
            }
            for &index in &self.plan[relation].indexes {
                (self.tables[index], self.last_read[index]) =
                    (std::mem::take(&mut fork.tables[index]), self.epoch);
            }
            for &index in &self.plan[relation].ordered {
                self.ordered[index] = fork.ordered[index].take();
            }
        }
    }
}

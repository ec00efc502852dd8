//! *Forks*: databases in which other threads solve a stratum, or a piece of a stratum.
//!
//! A fork borrows the complete relations that it reads, with no copy, and hands back the relations
//! and indexes that it has made. For a stratum that derives `path` from `edge`:
//!
//! ```text
//! fork_with    makes an empty fork
//! lend         the fork shares the words of edge, and the indexes of edge that are built
//!              (a thread solves path in the fork, and builds edge: (from) -> {to} there)
//! take_back    the new index of edge moves to the lender, and the fork forgets edge
//! take_over    path moves to the lender, with its indexes
//! ```

use std::sync::Arc;

use terrine_plan::RelationId;

use super::Database;
use super::cache::IndexCache;
use super::held::Held;

impl Database {
    /// A database with the same literals and records as this one, and no rows.
    pub(super) fn fork(&self) -> Self {
        let mut fork = Self::new(self.plan);
        fork.literals.clone_from(&self.literals);
        fork.records = Arc::clone(&self.records);
        fork
    }

    /// The cache through which forks share the indexes that they build. No complete relation may
    /// change while those forks live, or the cached indexes would be stale.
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

    /// Lets `fork` read the relations, which must be complete. Ordered indexes are moved and not
    /// shared, so each goes to the first fork that borrows its relation.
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

    /// Ends the loan of the relations to `fork`. This database keeps the indexes of those relations
    /// that the fork has read, so that they need not be built again.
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

    /// Moves relations that `fork` has solved into this database, with their indexes.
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

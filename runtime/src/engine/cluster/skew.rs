//! Finds the keys that would leave one process with most of the work, and spreads their rows.
//!
//! Joining the rows of a key with each other costs the square of their number. So a bucket is
//! *heavy* if the square of its rows is more than half of one process's fair share of the sum of
//! all squares. Few buckets can be that large. A bucket with fewer rows than
//! `Tuning::least_heavy_rows` is never heavy.
//!
//! With two processes:
//!
//! ```text
//! 1 bucket of 10,000 rows         100,000,000
//! 10,000 buckets of 10 rows         1,000,000
//! half of one process's share      25,250,000    so only the first bucket is heavy
//! ```

use std::collections::BTreeSet;

use terrine_common::Error;
use terrine_plan::RelationId;

use super::post::Post;
use super::route::BUCKETS;
use crate::engine::join::Executor;

/// A relation, and a bucket of its keys.
pub(super) type Bucket = (RelationId, usize);

impl Post<'_> {
    /// Returns the buckets of `relations` that have newly become heavy. This call takes a round,
    /// and gives the same result in every process.
    pub(super) fn find_heavy(
        &mut self,
        relations: &[RelationId],
        executor: &Executor<'_>,
    ) -> Result<BTreeSet<Bucket>, Error> {
        let (shares, least) = (
            2 * self.session.mesh.processes(),
            executor.context.tuning.least_heavy_rows,
        );
        let square = |rows: u64| (rows as f64).powi(2);
        let (mut squares, mut candidates) = (Vec::new(), Vec::new());
        for (at, &relation) in relations.iter().enumerate() {
            let counts = self.count_rows(relation, executor);
            let total: f64 = counts.iter().copied().map(square).sum();
            squares.push(total.to_bits());
            for (bucket, &rows) in counts.iter().enumerate() {
                if rows >= least && square(rows) * shares as f64 > total {
                    candidates.extend([at as u64, bucket as u64, rows]);
                }
            }
        }
        let votes = self.end_round(&[squares, candidates].concat(), executor)?;
        let total = |at: u64| {
            votes
                .iter()
                .map(|vote| f64::from_bits(vote[at as usize]))
                .sum::<f64>()
        };
        let candidates = votes
            .iter()
            .flat_map(|vote| vote[relations.len()..].as_chunks().0);
        let heavy = candidates.filter(|&&[at, _, rows]| square(rows) * shares as f64 > total(at));
        let is_new = |&(relation, bucket): &Bucket| {
            self.routes[relation]
                .as_ref()
                .is_some_and(|route| !route.is_heavy(bucket))
        };
        Ok(heavy
            .map(|&[at, bucket, _]| (relations[at as usize], bucket as usize))
            .filter(is_new)
            .collect())
    }

    /// For each bucket, estimates the rows that this process has in its table or in `arrived`.
    fn count_rows(&mut self, relation: RelationId, executor: &Executor<'_>) -> Vec<u64> {
        let (mut counts, table) = (vec![0; BUCKETS], executor.database.primary(relation));
        if let Some(route) = &self.routes[relation] {
            // A heavy key is either in many groups, so that a sample of the groups finds the key,
            // or in large groups, which are all counted.
            let size = table.size() + self.arrived[relation].size();
            let (stride, mut skip) = (1 + size / executor.context.tuning.parcel_words, 0);
            for (key, set) in table.iter().chain(self.arrived[relation].groups().iter()) {
                skip = if skip == 0 { stride - 1 } else { skip - 1 };
                let scale = match skip {
                    _ if !route.is_by_member() && set.weight() > stride => 1,
                    0 => stride,
                    _ => continue,
                };
                route.for_each_key((key, set), &mut self.values, |home, part, _| {
                    counts[home.bucket] += (part.len() * scale) as u64
                });
            }
        }
        counts
    }

    pub(super) fn mark_heavy(&mut self, (relation, bucket): Bucket) {
        if let Some(route) = &mut self.routes[relation] {
            route.heavy.resize(BUCKETS, false);
            route.heavy[bucket] = true;
        }
    }

    /// Moves the rows whose owners have changed, which takes a round.
    ///
    /// The rows of a relation that `is_complete` go straight into the new owner's table. The rows
    /// of any other relation arrive as if they were derived anew, and so drive the rules again.
    pub(super) fn relocate(
        &mut self,
        relations: &BTreeSet<RelationId>,
        is_complete: impl Fn(RelationId) -> bool,
        executor: &mut Executor<'_>,
    ) -> Result<(), Error> {
        for &relation in relations {
            for list in self.send_foreign(relation, executor)? {
                executor
                    .database
                    .primary_mut(relation)
                    .remove(list.groups().iter());
            }
            renew(relation, executor);
        }
        self.end_round(&[], executor)?;
        for &relation in relations {
            let mut arrived = std::mem::take(self.arrived[relation].list_to_drain());
            if is_complete(relation) {
                let Executor {
                    context,
                    database,
                    position,
                    ..
                } = executor;
                context
                    .inserter(position)
                    .add(database.primary_mut(relation), &mut arrived)?;
                renew(relation, executor);
            } else {
                // Some of these rows were routed before the owners changed, so route all again.
                executor.pending[relation].gather().take_from(&mut arrived);
                self.collect(relation, executor)?;
            }
        }
        Ok(())
    }
}

/// Drops a relation's secondary indexes and recounts its rows, after its table was changed
/// directly.
fn renew(relation: RelationId, executor: &mut Executor<'_>) {
    executor.database.drop_secondary_indexes(relation);
    executor.set_rows(relation, executor.database.primary(relation).rows());
}

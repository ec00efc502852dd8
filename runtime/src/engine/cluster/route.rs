//! Decides which process owns a row.
//!
//! In this module a row's *key* is the columns that partition its relation, which need not be the
//! key of its group. A key hashes to a *bucket*, and each bucket has a *home* process. The rows of
//! a *heavy* bucket are instead spread over all processes, by a hash that takes in their other
//! columns.
//!
//! With two processes, `edge(x, y)` partitioned by `x`, and made-up hashes:
//!
//! ```text
//! row           bucket of x     owner
//! edge(1, 5)    300             process 0, the home of the buckets below 8192
//! edge(1, 70)   300             process 0
//! edge(2, 5)    9000            process 1
//! edge(3, 5)    9500, heavy     chosen by the hash of 3 and by the block of 5
//! edge(3, 70)   9500, heavy     chosen by the hash of 3 and by the block of 70
//! ```

use std::rc::Rc;

use terrine_plan::{Placement, Plan, RelationId};

use super::applying::placed;
use super::parcel::Columns;
use super::values::{Values, scramble};
use crate::storage::{Set, Word, chunk_of};

pub(super) const BUCKETS: usize = 1 << 14;

/// The bucket of a key, and the process that owns the key's rows unless the bucket is heavy.
#[derive(Clone, Copy)]
pub(super) struct Home {
    pub bucket: usize,
    pub process: usize,
}

pub(super) struct Route {
    pub columns: Columns,
    /// The positions, within a group's key, of the columns that partition the relation. `by_member`
    /// is true if the set column is among the partitioning columns.
    key: Vec<usize>,
    by_member: bool,
    /// If the relation is partitioned by ranges: the first block of each process except process 0.
    pub ranges: Option<Rc<[u32]>>,
    /// For each bucket, whether it is heavy. The list is empty if no bucket is heavy.
    pub heavy: Vec<bool>,
    processes: usize,
}

impl Route {
    /// Returns the route of a relation, or `None` if the relation is not partitioned.
    pub fn of(plan: &Plan, relation: RelationId, processes: usize) -> Option<Self> {
        let (key, ranges) = match &placed(plan, relation).placement {
            Placement::Key(key) => (&key[..], None),
            Placement::Ranges(column) => (std::slice::from_ref(column), Some(Rc::default())),
            Placement::Everywhere | Placement::Process => return None,
        };
        let layout = plan.primary(relation);
        Some(Self {
            columns: Columns::of(plan, relation),
            key: (0..layout.key.len())
                .filter(|&at| key.contains(&layout.key[at].into()))
                .collect(),
            by_member: key.contains(&layout.member.into()),
            ranges,
            heavy: Vec::new(),
            processes,
        })
    }

    /// The position of the first partitioning column, in a row laid out as a group's key followed
    /// by the member.
    pub fn position(&self) -> usize {
        self.key.first().copied().unwrap_or(self.columns.key.len())
    }

    pub fn is_by_member(&self) -> bool {
        self.by_member
    }

    /// The domain of the set column, if that column helps to spread the rows of a heavy key.
    fn spread_member(&self) -> Option<usize> {
        (self.columns.member).filter(|_| !self.by_member && !self.columns.is_merged)
    }

    /// True if the rows of one key can differ in some column by which they could be spread.
    pub fn can_spread(&self) -> bool {
        self.key.len() < self.columns.key.len() || self.spread_member().is_some()
    }

    #[inline]
    pub fn is_heavy(&self, bucket: usize) -> bool {
        self.heavy.get(bucket) == Some(&true)
    }

    #[inline]
    fn hashed(&self, hash: u32) -> Home {
        let bucket = (hash >> (u32::BITS - BUCKETS.ilog2())) as usize;
        Home {
            bucket,
            process: bucket * self.processes / BUCKETS,
        }
    }

    /// Returns the home of a key. `word` is the key's last word, and `hash` is the sum of the
    /// hashes of the key's other words.
    #[inline(always)]
    fn home(&self, hash: u32, (domain, word): (usize, Word), values: &mut Values<'_>) -> Home {
        match &self.ranges {
            Some(bounds) if values.is_shared(domain, word | 31) => Home {
                process: bounds.partition_point(|&bound| bound <= word >> 5),
                ..self.hashed(scramble(word >> 5))
            },
            _ => self.hashed(hash.wrapping_add(values.hash(domain, word))),
        }
    }

    /// Divides a group into parts that each have one partitioning key, and visits each part with
    /// its home. With ranges, a part may be a whole block of keys.
    #[inline]
    pub fn for_each_key(
        &self,
        (key, set): (&[Word], Set<'_>),
        values: &mut Values<'_>,
        mut visit: impl FnMut(Home, Set<'_>, &mut Values<'_>),
    ) {
        let mut words = self.key.iter().map(|&at| (self.columns.key[at], key[at]));
        let last = (!self.by_member).then(|| words.next_back()).flatten();
        // The hashes are summed, so that the order of the columns makes no difference.
        let hash = words.fold(0_u32, |sum, (domain, word)| {
            sum.wrapping_add(values.hash(domain, word))
        });
        let Some(domain) = self.columns.member.filter(|_| self.by_member) else {
            let home = last.map_or(self.hashed(0), |last| self.home(hash, last, values));
            return visit(home, set, values);
        };
        for chunk in set.chunks() {
            if self.ranges.is_some() && values.is_shared(domain, chunk[0] << 5 | 31) {
                visit(
                    self.home(hash, (domain, chunk[0] << 5), values),
                    Set::of(&chunk),
                    values,
                );
                continue;
            }
            for word in Set::of(&chunk).members() {
                visit(
                    self.home(hash, (domain, word), values),
                    Set::of(&chunk_of(word)),
                    values,
                );
            }
        }
    }

    /// Returns the process that owns all rows of a group. `None` if the group has several owners,
    /// or if that is not cheap to rule out.
    #[inline(always)]
    pub fn sole_owner(
        &self,
        (key, set): (&[Word], Set<'_>),
        values: &mut Values<'_>,
    ) -> Option<usize> {
        let mut owner = None;
        if let (&[at], false, None) = (&self.key[..], self.by_member, &self.ranges) {
            let home = self.hashed(values.hash(self.columns.key[at], key[at]));
            return (!self.is_heavy(home.bucket)).then_some(home.process);
        }
        if !self.by_member {
            self.for_each_key((key, set), values, |home, _, _| {
                owner = (!self.is_heavy(home.bucket)).then_some(home.process)
            });
            return owner;
        }
        let (bounds, domain) = (
            self.ranges.as_ref().filter(|_| self.heavy.is_empty())?,
            self.columns.member?,
        );
        let (first, last) = (set.chunks().next()?[0], set.greatest_bound()?);
        let [low, high] =
            [first, last >> 5].map(|block| bounds.partition_point(|&bound| bound <= block));
        (low == high && values.is_shared(domain, last)).then_some(low)
    }

    /// Divides a group among the processes that own its rows. A process may get several parts.
    pub fn for_each_owner(
        &self,
        (key, set): (&[Word], Set<'_>),
        values: &mut Values<'_>,
        mut visit: impl FnMut(usize, Set<'_>),
    ) {
        let owner =
            |hash: u32| ((u64::from(scramble(hash)) * self.processes as u64) >> 32) as usize;
        self.for_each_key((key, set), values, |home, part, values| {
            if !self.is_heavy(home.bucket) {
                return visit(home.process, part);
            }
            let words = self.columns.key.iter().zip(key);
            let hash = words.fold(0_u32, |hash, (&domain, &word)| {
                hash.rotate_left(5) ^ values.hash(domain, word)
            });
            let Some(domain) = self.spread_member() else {
                return visit(owner(hash), part);
            };
            for chunk in part.chunks() {
                if values.is_shared(domain, chunk[0] << 5 | 31) {
                    visit(owner(hash.wrapping_add(chunk[0])), Set::of(&chunk));
                    continue;
                }
                for word in Set::of(&chunk).members() {
                    visit(
                        owner(hash.wrapping_add(values.hash(domain, word))),
                        Set::of(&chunk_of(word)),
                    );
                }
            }
        });
    }
}

/// Collects the parts of one group by process, so that each process gets a single set.
pub(super) struct Parts(Vec<Vec<[u32; 2]>>);

impl Parts {
    pub fn new(processes: usize) -> Self {
        Self(vec![Vec::new(); processes])
    }

    #[inline]
    pub fn add(&mut self, process: usize, set: Set<'_>) {
        let chunks = &mut self.0[process];
        for [block, mask] in set.chunks() {
            match chunks.last_mut() {
                Some(last) if last[0] == block => last[1] |= mask,
                _ => chunks.push([block, mask]),
            }
        }
    }

    /// Calls `take` with each process that has chunks, and with those chunks in ascending order.
    /// Leaves the collection empty.
    pub fn drain(&mut self, mut take: impl FnMut(usize, &[[u32; 2]])) {
        for (process, chunks) in self
            .0
            .iter_mut()
            .enumerate()
            .filter(|(_, chunks)| !chunks.is_empty())
        {
            chunks.sort_unstable();
            take(process, chunks);
            chunks.clear();
        }
    }
}

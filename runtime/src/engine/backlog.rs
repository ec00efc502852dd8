//! The order in which a recursive relation's new rows become visible.
//!
//! Any order reaches the same fixpoint. A good one lets a row's consequences join those of other
//! rows before they travel on, so that sets move whole and not a member at a time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::levels::Levels;
use crate::storage::{Keys, Pieces, Set, Table, Word};

pub(crate) enum Backlog {
    /// All at once, as in plain semi-naive evaluation.
    Rounds,
    Sweeps(Box<Sweeps>),
    BestFirst(Box<BestFirst>),
}

impl Backlog {
    /// Takes the rows in `batch` and leaves there the ones whose turn it is.
    #[inline]
    pub fn exchange(&mut self, batch: &mut Table) {
        match self {
            Self::Rounds => {}
            Self::Sweeps(sweeps) => sweeps.exchange(batch),
            Self::BestFirst(queue) => queue.exchange(batch),
        }
    }

    pub fn is_empty(&self) -> bool {
        match self {
            Self::Rounds => true,
            Self::Sweeps(sweeps) => sweeps.waiting.is_empty(),
            Self::BestFirst(queue) => queue.now.is_empty() && queue.later.is_empty(),
        }
    }
}

/// Goes up and down the levels of the graph that the rows flow along.
pub(crate) struct Sweeps {
    levels: Levels,
    waiting: BTreeMap<u32, Bucket>,
    level: u32,
    descending: bool,
}

/// The rows that wait at one level.
#[derive(Default)]
struct Bucket {
    /// Small sets as they came. Grouping them is put off until they are about to be in cache.
    recent: Pieces,
    grouped: Table,
}

impl Bucket {
    fn add(&mut self, key: &[Word], set: Set) {
        if set.weight() > 8 {
            return self.grouped.insert_owned(key, set);
        }
        self.recent.push(key, set);
        if self.recent.len() > 1024 + self.grouped.group_count() {
            self.recent
                .drain(|key, set| self.grouped.insert_owned(key, set));
        }
    }
}

impl Sweeps {
    pub fn new(levels: Levels) -> Self {
        Self {
            levels,
            waiting: BTreeMap::new(),
            level: 0,
            descending: false,
        }
    }

    fn exchange(&mut self, batch: &mut Table) {
        batch.drain(|key, set| {
            let bucket = self.waiting.entry(self.levels.of(key[0]));
            bucket.or_default().add(key, set);
        });
        let above = self.waiting.range(self.level..).next();
        let below = self.waiting.range(..=self.level).next_back();
        let next = if self.descending {
            below.or(above)
        } else {
            above.or(below)
        };
        let Some((&level, _)) = next else { return };
        if level != self.level {
            self.descending = level < self.level;
            self.level = level;
        }
        let mut bucket = self.waiting.remove(&level).unwrap_or_default();
        batch.absorb(&mut bucket.grouped);
        bucket.recent.drain(|key, set| batch.insert_owned(key, set));
    }
}

/// Takes the values of a `#[min]` column in ascending order, as Dijkstra's algorithm does, and
/// those of a `#[max]` column in descending order.
///
/// Words stand in for values, which orders natural numbers rightly. A value better than the
/// present one waits for the next pass, so other types and negative steps cost at most rounds.
pub(crate) struct BestFirst {
    keys: Keys,
    /// Turns a word into its rank, and back.
    flip: Word,
    now: BinaryHeap<Reverse<u64>>,
    later: BinaryHeap<Reverse<u64>>,
    rank: Word,
}

impl BestFirst {
    pub fn new(key_width: usize, descending: bool) -> Self {
        Self {
            keys: Keys::new(key_width),
            flip: if descending { Word::MAX } else { 0 },
            now: BinaryHeap::new(),
            later: BinaryHeap::new(),
            rank: 0,
        }
    }

    fn exchange(&mut self, batch: &mut Table) {
        batch.drain(|key, values| {
            let number = self.keys.intern(key) as u64;
            for rank in values.members().map(|value| value ^ self.flip) {
                let heap = if rank < self.rank {
                    &mut self.later
                } else {
                    &mut self.now
                };
                heap.push(Reverse(u64::from(rank) << 32 | number));
            }
        });
        if self.now.is_empty() {
            std::mem::swap(&mut self.now, &mut self.later);
        }
        self.rank = self.now.peek().map_or(0, |best| (best.0 >> 32) as Word);
        while let Some(&Reverse(entry)) =
            self.now.peek().filter(|e| (e.0 >> 32) as Word == self.rank)
        {
            self.now.pop();
            batch.replace(self.keys.key(entry as u32 as usize), self.rank ^ self.flip);
        }
    }
}

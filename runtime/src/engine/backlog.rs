//! The order in which a recursive relation's new rows become visible.
//!
//! Any order reaches the same fixpoint. A good one lets a row's consequences join those of other
//! rows before they travel on, so that sets move whole and not a member at a time.

use std::collections::BTreeMap;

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
            Self::BestFirst(queue) => queue.filled == 0 && queue.later.is_empty(),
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
    /// Numbers the keys that are not one word.
    keys: Keys,
    width: usize,
    /// Turns a word into its rank, and back.
    flip: Word,
    rank: Word,
    /// A radix heap of `(rank, key)`: each is in the bucket of the highest bit in which its rank
    /// exceeds the present one.
    now: [Vec<(Word, Word)>; 33],
    /// A bit for each bucket that has something.
    filled: u64,
    later: Vec<(Word, Word)>,
}

impl BestFirst {
    pub fn new(width: usize, descending: bool) -> Self {
        Self {
            keys: Keys::new(width),
            width,
            flip: if descending { Word::MAX } else { 0 },
            rank: 0,
            now: std::array::from_fn(|_| Vec::new()),
            filled: 0,
            later: Vec::new(),
        }
    }

    fn push(&mut self, entry: (Word, Word)) {
        if entry.0 < self.rank {
            return self.later.push(entry);
        }
        let bucket = Word::BITS - (entry.0 ^ self.rank).leading_zeros();
        self.filled |= 1 << bucket;
        self.now[bucket as usize].push(entry);
    }

    /// Advances to the least rank among `entries`, and files them anew.
    fn advance(&mut self, entries: &mut Vec<(Word, Word)>) {
        self.rank = entries.iter().map(|&(rank, _)| rank).min().unwrap_or(0);
        entries.drain(..).for_each(|entry| self.push(entry));
    }

    fn exchange(&mut self, batch: &mut Table) {
        batch.drain(|key, values| {
            let key = if let [word] = *key {
                word
            } else {
                self.keys.intern(key) as Word
            };
            values
                .members()
                .for_each(|value| self.push((value ^ self.flip, key)));
        });
        if self.filled == 0 {
            let mut entries = std::mem::take(&mut self.later);
            self.advance(&mut entries);
        } else if self.filled & 1 == 0 {
            let bucket = self.filled.trailing_zeros() as usize;
            let mut entries = std::mem::take(&mut self.now[bucket]);
            self.filled &= self.filled - 1;
            self.advance(&mut entries);
            self.now[bucket] = entries;
        }
        self.filled &= !1;
        for (rank, key) in self.now[0].drain(..) {
            let key = if self.width == 1 {
                &[key]
            } else {
                self.keys.key(key as usize)
            };
            batch.replace(key, rank ^ self.flip);
        }
    }
}

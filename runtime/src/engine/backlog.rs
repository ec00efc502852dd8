//! The order in which a recursive relation's new rows become visible.
//!
//! Any order reaches the same fixpoint. A good one lets a row's consequences join those of other
//! rows before they travel on, so that sets move whole and not a member at a time.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::levels::Levels;
use crate::Error;
use crate::storage::{Desk, Inbox, Keys, Known, List, Sieve, Word};

const SPARE_INBOXES: usize = 16;
/// In words.
const LARGEST_SPARE: usize = 1 << 8;

pub(crate) enum Backlog {
    /// All at once, as in plain semi-naive evaluation.
    Rounds,
    Sweeps(Box<Sweeps>),
    BestFirst(Box<BestFirst>),
}

impl Backlog {
    /// Takes the rows in `list` and leaves there the ones whose turn it is.
    #[inline]
    pub fn exchange(
        &mut self,
        list: &mut List,
        known: Known<'_>,
        desk: &mut Desk,
    ) -> Result<(), Error> {
        match self {
            Self::Rounds => Ok(()),
            Self::Sweeps(sweeps) => sweeps.exchange(list, known, desk),
            Self::BestFirst(queue) => queue.exchange(list, known, desk),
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
    levels: Rc<Levels>,
    /// The rows that wait at each level.
    waiting: BTreeMap<u32, Inbox>,
    /// The size of all that waits, and how far it may grow.
    size: usize,
    allowed: usize,
    /// Small inboxes that were emptied, kept for their allocations.
    spare: Vec<Inbox>,
    level: u32,
    descending: bool,
}

impl Sweeps {
    pub fn new(levels: Rc<Levels>) -> Self {
        Self {
            levels,
            waiting: BTreeMap::new(),
            size: 0,
            allowed: 0,
            spare: Vec::new(),
            level: 0,
            descending: false,
        }
    }

    fn exchange(
        &mut self,
        list: &mut List,
        known: Known<'_>,
        desk: &mut Desk,
    ) -> Result<(), Error> {
        // The list was within the bounds of its own inbox.
        self.allowed = self.allowed.max(2 * list.size());
        self.file(list, known, &mut desk.sieve);
        if Inbox::is_excessive(self.size, self.allowed, known.table) {
            let before = std::mem::take(&mut self.size);
            for inbox in self.waiting.values_mut() {
                inbox.tidy(known, desk)?;
                self.size += inbox.size();
            }
            self.allowed = Inbox::allowance(before, self.size);
        }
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
        if let Some(mut inbox) = self.waiting.remove(&level) {
            self.size -= inbox.size();
            list.take_from(inbox.take());
            if self.spare.len() < SPARE_INBOXES && inbox.take().capacity() <= LARGEST_SPARE {
                self.spare.push(inbox);
            }
        }
    }

    /// Moves each group that is not of the present level to that of its node.
    fn file(&mut self, list: &mut List, known: Known<'_>, sieve: &mut Sieve) {
        let (mut node, mut level) = (None, 0);
        list.retain(|key, set| {
            if node.replace(key[0]) != Some(key[0]) {
                level = self.levels.of(key[0]);
            }
            if level == self.level {
                return true;
            }
            let set = known.lighten(key, set, sieve);
            if !set.is_empty() {
                let inbox = self.waiting.entry(level);
                let inbox = inbox.or_insert_with(|| self.spare.pop().unwrap_or_default());
                self.size -= inbox.size();
                inbox.push(key, set);
                self.size += inbox.size();
            }
            false
        });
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

    fn exchange(
        &mut self,
        list: &mut List,
        known: Known<'_>,
        desk: &mut Desk,
    ) -> Result<(), Error> {
        known.for_each_new(list.groups(), desk, |key, values| {
            let key = if let [word] = *key {
                word
            } else {
                self.keys.intern(key) as Word
            };
            values
                .members()
                .for_each(|value| self.push((value ^ self.flip, key)));
        })?;
        list.clear();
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
            list.push_row(key, rank ^ self.flip);
        }
        Ok(())
    }
}

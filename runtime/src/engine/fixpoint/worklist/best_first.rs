//! Takes the values of a `#[min]` column in ascending order, as Dijkstra's algorithm does, and
//! those of a `#[max]` column in descending order. So each key is usually settled once.

use crate::error::Error;
use crate::storage::{Insertion, KeyInterner, List, Table, ThreadBuffers, Word, for_each_new};

/// Words stand in for values, which orders natural numbers rightly. A value better than the
/// present one waits for the next pass, so other types and negative steps cost at most rounds.
pub(crate) struct BestFirst {
    /// Numbers the keys that are not one word.
    keys: KeyInterner,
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
            keys: KeyInterner::new(width),
            width,
            flip: if descending { Word::MAX } else { 0 },
            rank: 0,
            now: std::array::from_fn(|_| Vec::new()),
            filled: 0,
            later: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.filled == 0 && self.later.is_empty()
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

    /// Takes the rows in `list`, and leaves there those of the best value that waits.
    pub fn exchange(
        &mut self,
        list: &mut List,
        table: &Table,
        insertion: &Insertion<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<(), Error> {
        let tuning = buffers.tuning;
        for_each_new(list.groups(), table, insertion, buffers, |key, values| {
            let key = if let [word] = *key {
                word
            } else {
                self.keys.intern(key, tuning)? as Word
            };
            values
                .members()
                .for_each(|value| self.push((value ^ self.flip, key)));
            Ok(())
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

//! Two priority queues of values with their keys, for a caller that takes values in one direction.
//!
//! A value that is better than the last one taken waits for the next pass, which starts when the
//! current pass has no values left. So negative steps, such as edges of negative length, cost at
//! most as much as rounds would. With the least value first:
//!
//! ```text
//! push 3 and 5    take 3
//! push 2 and 4    take 4, then 5, and then 2 in the next pass
//! ```

use crate::storage::{MergeFn, Word};

/// A value, and the number of its key.
pub(super) type Queued = (Word, Word);

/// A queue for values that are ordered as their words are.
pub(super) struct RadixHeap {
    /// The mask that turns a word into its *rank* by exclusive or, and a rank back into its word.
    /// The least rank is the best, so the mask is all ones for a descending queue.
    flip: Word,
    rank: Word,
    /// The entries of the current pass, as `(rank, key)`. An entry's bucket is the highest bit in
    /// which its rank differs from the current rank, counted from 1. Bucket 0 has the equal ranks.
    now: [Vec<Queued>; 33],
    /// Has a bit set for each bucket of `now` that is not empty.
    filled: u64,
    later: Vec<Queued>,
}

impl RadixHeap {
    pub fn new(descending: bool) -> Self {
        Self {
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

    /// Returns whichever of the two values this queue ranks better.
    #[inline]
    pub fn prefers(&self, left: Word, right: Word) -> Word {
        (left ^ self.flip).min(right ^ self.flip) ^ self.flip
    }

    #[inline]
    pub fn push(&mut self, (value, key): Queued) {
        self.file((value ^ self.flip, key));
    }

    #[inline]
    fn file(&mut self, ranked: Queued) {
        if ranked.0 < self.rank {
            return self.later.push(ranked);
        }
        let bucket = Word::BITS - (ranked.0 ^ self.rank).leading_zeros();
        self.filled |= 1 << bucket;
        self.now[bucket as usize].push(ranked);
    }

    /// Makes the least rank in `ranked` the current rank, and moves those entries to their buckets.
    fn advance(&mut self, ranked: &mut Vec<Queued>) {
        self.rank = ranked.iter().map(|&(rank, _)| rank).min().unwrap_or(0);
        ranked.drain(..).for_each(|entry| self.file(entry));
    }

    /// Removes all entries of the current pass that have its best value, and passes each to `take`.
    pub fn pop_best(&mut self, mut take: impl FnMut(Queued)) {
        if self.filled == 0 {
            let mut ranked = std::mem::take(&mut self.later);
            self.advance(&mut ranked);
        } else if self.filled & 1 == 0 {
            let bucket = self.filled.trailing_zeros() as usize;
            let mut ranked = std::mem::take(&mut self.now[bucket]);
            self.filled &= self.filled - 1;
            self.advance(&mut ranked);
            self.now[bucket] = ranked;
        }
        self.filled &= !1;
        for (rank, key) in self.now[0].drain(..) {
            take((rank ^ self.flip, key));
        }
    }

    pub fn drain(&mut self) -> impl Iterator<Item = Queued> {
        let flip = self.flip;
        self.filled = 0;
        let all = self
            .now
            .iter_mut()
            .chain([&mut self.later])
            .flat_map(std::mem::take);
        all.map(move |(rank, key)| (rank ^ flip, key))
    }
}

/// A queue for values of any order. It compares by calling `merge`, which returns the better of two
/// values.
#[derive(Default)]
pub(super) struct ComparingHeap {
    taken: Option<Word>,
    /// The entries of the current pass, as a binary heap whose root has the best value.
    now: Vec<Queued>,
    later: Vec<Queued>,
}

#[inline]
fn is_better(left: Word, right: Word, merge: MergeFn<'_>) -> bool {
    left != right && merge(left, right) == left
}

impl ComparingHeap {
    pub fn is_empty(&self) -> bool {
        self.now.is_empty() && self.later.is_empty()
    }

    pub fn push(&mut self, queued: Queued, merge: MergeFn<'_>) {
        if (self.taken).is_some_and(|taken| is_better(queued.0, taken, merge)) {
            return self.later.push(queued);
        }
        self.now.push(queued);
        self.sift_up(self.now.len() - 1, merge);
    }

    fn sift_up(&mut self, mut at: usize, merge: MergeFn<'_>) {
        while at > 0 && is_better(self.now[at].0, self.now[(at - 1) / 2].0, merge) {
            self.now.swap(at, (at - 1) / 2);
            at = (at - 1) / 2;
        }
    }

    /// Removes all entries of the current pass that have its best value, and passes each to `take`.
    pub fn pop_best(&mut self, merge: MergeFn<'_>, mut take: impl FnMut(Queued)) {
        if self.now.is_empty() {
            self.taken = None;
            for queued in std::mem::take(&mut self.later) {
                self.push(queued, merge);
            }
        }
        self.taken = self.now.first().map(|&(value, _)| value);
        while (self.now.first()).is_some_and(|&(value, _)| Some(value) == self.taken) {
            take(self.now.swap_remove(0));
            // The new root came from the bottom of the heap, and probably belongs there. Sinking it
            // all the way and then sifting it up takes half the comparisons of sifting it down.
            let mut at = 0;
            while let Some(children) = self.now.get(2 * at + 1..).filter(|rest| !rest.is_empty()) {
                let right =
                    matches!(children, [left, right, ..] if is_better(right.0, left.0, merge));
                let child = 2 * at + 1 + usize::from(right);
                self.now.swap(at, child);
                at = child;
            }
            self.sift_up(at, merge);
        }
    }
}

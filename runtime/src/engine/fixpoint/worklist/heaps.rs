//! Two priority queues of values with their keys, for a caller that takes them in one direction.
//!
//! A value better than the one last taken waits for the next pass, which starts when the queue has
//! run dry. So negative steps cost at most as much as rounds would.

use crate::storage::{MergeFn, Word};

/// A value, and the number of its key.
pub(super) type Queued = (Word, Word);

/// For values whose words are in their own order.
pub(super) struct RadixHeap {
    /// Turns a word into its rank, and back.
    flip: Word,
    rank: Word,
    /// `(rank, key)`, each in the bucket of the highest bit in which its rank exceeds the present
    /// one.
    now: [Vec<Queued>; 33],
    /// A bit for each bucket that has something.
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

    /// Which of two values it would take first.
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

    /// Advances to the least rank among `ranked`, and files them anew.
    fn advance(&mut self, ranked: &mut Vec<Queued>) {
        self.rank = ranked.iter().map(|&(rank, _)| rank).min().unwrap_or(0);
        ranked.drain(..).for_each(|entry| self.file(entry));
    }

    /// Takes all that have the best value.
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

/// For values of any order, which `merge` tells by giving the better of two.
#[derive(Default)]
pub(super) struct ComparingHeap {
    taken: Option<Word>,
    /// A binary heap, whose root is the best.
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

    /// Takes all that have the best value.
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
            // The new root came from the bottom. Sending it straight back halves the comparisons.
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

//! A union-find over words, for equivalence relations.
//!
//! Every member points directly to the leader of its class, and a union relabels the members of the
//! smaller class. So lookups write nothing, and it is known which members' rows have changed:
//!
//! ```text
//!               classes, leader first   pairs   drain_moved then gives (member, leader)
//! unite(1, 2)   {1, 2}                  4       (1, 1) (2, 1)
//! unite(3, 1)   {1, 2, 3}               9       (3, 1)
//! unite(4, 5)   {1, 2, 3} {4, 5}        13      (4, 4) (5, 4)
//! unite(5, 2)   {1, 2, 3, 4, 5}         25      (4, 1) (5, 1)
//! ```

use terrine_common::Error;

use super::interner::KeyInterner;
use crate::storage::word::Word;
use crate::tuning::Tuning;

#[derive(Clone)]
pub(crate) struct UnionFind {
    words: KeyInterner,
    nodes: Vec<Member>,
    /// The nodes that are new or were relabelled since the last `drain_moved`.
    moved: Vec<u32>,
    pairs: usize,
}

#[derive(Clone, Copy)]
struct Member {
    leader: u32,
    /// The next member of the same class. The members of a class form a ring.
    next: u32,
    /// The number of members in the class. Only a leader's count is kept up to date.
    size: u32,
    moved: bool,
}

impl Default for UnionFind {
    fn default() -> Self {
        Self {
            words: KeyInterner::new(1),
            nodes: Vec::new(),
            moved: Vec::new(),
            pairs: 0,
        }
    }
}

impl UnionFind {
    /// The number of equivalent pairs.
    pub fn pairs(&self) -> usize {
        self.pairs
    }

    pub fn same(&self, left: Word, right: Word) -> bool {
        let leader = |word| self.words.find(&[word]).map(|n| self.nodes[n].leader);
        leader(left).is_some() && leader(left) == leader(right)
    }

    pub fn unite(&mut self, left: Word, right: Word, tuning: &Tuning) -> Result<(), Error> {
        let mut large = self.leader_or_new(left, tuning)?;
        let mut small = self.leader_or_new(right, tuning)?;
        if large == small {
            return Ok(());
        }
        if self.nodes[large].size < self.nodes[small].size {
            (large, small) = (small, large);
        }
        let (kept, joined) = (self.nodes[large], self.nodes[small]);
        let mut member = small;
        for _ in 0..joined.size {
            let node = &mut self.nodes[member];
            node.leader = large as u32;
            if !std::mem::replace(&mut node.moved, true) {
                self.moved.push(member as u32);
            }
            member = node.next as usize;
        }
        (self.nodes[large].next, self.nodes[small].next) = (joined.next, kept.next);
        self.nodes[large].size += joined.size;
        let new_pairs = (kept.size as usize).saturating_mul(2 * joined.size as usize);
        self.pairs = self.pairs.saturating_add(new_pairs);
        Ok(())
    }

    fn leader_or_new(&mut self, word: Word, tuning: &Tuning) -> Result<usize, Error> {
        let number = self.words.intern(&[word], tuning)?;
        if number == self.nodes.len() {
            let own = number as u32;
            self.nodes.push(Member {
                leader: own,
                next: own,
                size: 1,
                moved: true,
            });
            self.moved.push(own);
            self.pairs = self.pairs.saturating_add(1);
        }
        Ok(self.nodes[number].leader as usize)
    }

    /// Calls `visit(member, leader)` for each member that was added or got another leader since the
    /// last call.
    pub fn drain_moved(&mut self, mut visit: impl FnMut(Word, Word)) {
        let words = self.words.words();
        for number in self.moved.drain(..) {
            let node = &mut self.nodes[number as usize];
            node.moved = false;
            visit(words[number as usize], words[node.leader as usize]);
        }
    }

    /// Every equivalent pair.
    pub fn iter(&self) -> impl Iterator<Item = [Word; 2]> + Send + Sync {
        let words = self.words.words();
        (0..self.nodes.len()).flat_map(move |start| {
            let next = move |&n: &usize| Some(self.nodes[n].next as usize).filter(|&n| n != start);
            std::iter::successors(Some(start), next).map(move |n| [words[start], words[n]])
        })
    }

    pub fn bytes(&self) -> usize {
        self.words.bytes() + size_of_val(&self.nodes[..])
    }
}

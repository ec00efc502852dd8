//! Where a compiled rule puts its results.
//!
//! Results for one key are collected until the key changes. Then those already known are dropped
//! and the rest join the thread's inbox, which is itself a set. So no duplicate is ever stored.

use super::guard::{Guard, Position};
use super::kernel::Rules;
use super::search::Search;
use crate::storage::{
    Chunk, LOOKAHEAD, MAX_COLUMNS, Meet, Scratch, Set, Table, Word, chunk_of, same_words,
};
use crate::{Error, ErrorKind};

/// A step is about one turn of a loop. Handing over a key's results counts as several.
const STEPS_PER_KEY: i64 = 3;
/// Debug builds ignore this cost, so that tests share more work.
const STEPS_PER_MERGED_KEY: u64 = if cfg!(debug_assertions) { 0 } else { 8 };
/// A set's chunks are added this many to a step.
const CHUNKS_PER_STEP: i64 = 4;

/// What one thread owns during a run.
#[repr(align(128))]
pub(crate) struct Lane {
    scratch: Scratch,
    /// Keys with one chunk or merged value each, which wait so that their cache misses can overlap.
    queue: Vec<Word>,
    /// For each relation, the rows that this thread derived and that are not yet visible.
    pub inboxes: Vec<Table>,
}

impl Lane {
    pub fn new(relations: usize) -> Self {
        Self {
            scratch: Scratch::default(),
            queue: Vec::new(),
            inboxes: vec![Table::EMPTY; relations],
        }
    }
}

/// What all threads share while one version runs.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub relation: usize,
    pub known: &'a Table,
    pub merged: bool,
    /// Whether the row limit applies to the relation.
    pub counted: bool,
    pub profile: bool,
    pub guard: &'a Guard<'a>,
    pub position: &'a Position,
}

/// Receives the rows of a rule's head, and meters the rule's work.
pub struct Sink<'a> {
    target: Target<'a>,
    rules: &'a dyn Rules,
    inbox: &'a mut Table,
    scratch: &'a mut Scratch,
    queue: &'a mut Vec<Word>,
    key: [Word; MAX_COLUMNS],
    width: usize,
    /// Results for `key` that did not need the scratch. Most keys of sparse data get just these.
    held: Chunk,
    scratch_in_use: bool,
    /// Steps left until the next check, of the `granted`.
    budget: i64,
    granted: i64,
    spent: u64,
    spent_at_flush: u64,
    keys_at_start: usize,
    /// The steps after which a trial gives up.
    allowance: u64,
    derivations: u64,
    pub(super) search: Option<Search<'a>>,
}

impl<'a> Sink<'a> {
    #[inline]
    pub(crate) fn new(target: Target<'a>, rules: &'a dyn Rules, lane: &'a mut Lane) -> Self {
        let granted = target.guard.interval();
        Self {
            target,
            rules,
            keys_at_start: lane.inboxes[target.relation].group_count(),
            inbox: &mut lane.inboxes[target.relation],
            scratch: &mut lane.scratch,
            queue: &mut lane.queue,
            key: [0; MAX_COLUMNS],
            width: 0,
            held: [0, 0],
            scratch_in_use: false,
            budget: granted,
            granted,
            spent: 0,
            spent_at_flush: 0,
            allowance: u64::MAX,
            derivations: 0,
            search: None,
        }
    }

    /// Counts one step of a loop, and fails if the run must stop.
    #[inline]
    pub fn step(&mut self) -> Result<(), Error> {
        self.budget -= 1;
        if self.budget < 0 {
            self.check()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn check(&mut self) -> Result<(), Error> {
        self.spent = self.steps();
        self.budget = self.granted;
        if self.is_exhausted() {
            return Err(Error::new(ErrorKind::Cancelled, "the allowance is spent"));
        }
        let mut position = *self.target.position;
        if self.target.counted && self.target.guard.limits_rows() {
            if self.spent > self.spent_at_flush + (1 << 16) {
                self.spent_at_flush = self.spent;
                self.flush();
            }
            // Values for keys that are known add no row.
            let replaced = if self.target.merged {
                self.target.known.rows()
            } else {
                0
            };
            position.rows += self.inbox.rows().saturating_sub(replaced);
        }
        self.target.guard.check(&position)
    }

    /// Makes the rule fail soon after this many steps.
    pub(crate) fn allow(&mut self, steps: u64) {
        self.allowance = steps;
        self.granted = self.granted.min(256);
        self.budget = self.granted;
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.spent > self.allowance
    }

    /// The steps that threads would save. Each new key in an inbox costs them a merge.
    pub(crate) fn shareable_steps(&self) -> u64 {
        let new_keys = self.inbox.group_count() - self.keys_at_start;
        self.steps()
            .saturating_sub(STEPS_PER_MERGED_KEY * new_keys as u64)
    }

    pub(crate) fn steps(&self) -> u64 {
        self.spent + (self.granted - self.budget) as u64
    }

    /// The words in all of `required` and none of `excluded`.
    #[inline(never)]
    pub fn meet<'m, 's: 'm>(
        &mut self,
        required: &'m mut [&'s Set],
        excluded: &'m [&'m Set],
    ) -> Meet<'m> {
        let meet = Meet::new(required, excluded);
        self.budget -= meet.cost() as i64;
        meet
    }

    /// Derives one row.
    #[inline(never)]
    pub fn add(&mut self, key: &[Word], member: Word) {
        self.derivations += 1;
        if self.target.merged {
            return self.add_merged(key, member);
        }
        self.turn_to(key);
        self.add_chunk(chunk_of(member));
    }

    /// Derives a row for each member of a set.
    #[inline(never)]
    pub fn add_set(&mut self, key: &[Word], members: &Set) {
        if self.target.merged {
            return members.members().for_each(|member| self.add(key, member));
        }
        if self.target.profile {
            self.derivations += members.len() as u64;
        }
        self.turn_to(key);
        if let Some(chunk) = members.as_chunk() {
            return self.add_chunk(chunk);
        }
        self.budget -= members.weight() as i64 / CHUNKS_PER_STEP;
        self.scratch_in_use = true;
        self.scratch.add_set(members);
    }

    /// Derives a row for each word of a meet, other than those of `except`.
    #[inline(never)]
    pub fn add_meet(
        &mut self,
        key: &[Word],
        required: &mut [&Set],
        excluded: &[&Set],
        except: &[Word],
    ) {
        if let ([only], [], false) = (&*required, excluded, self.target.merged) {
            self.budget -= only.weight() as i64 / CHUNKS_PER_STEP;
            return self.add_chunks(key, only.chunks(), except);
        }
        let mut meet = Meet::new(required, excluded);
        self.budget -= meet.cost() as i64;
        if self.target.merged {
            let members = meet.filter(|member| !except.contains(member));
            return members.for_each(|member| self.add(key, member));
        }
        self.add_chunks(key, std::iter::from_fn(|| meet.next_chunk()), except);
    }

    #[inline]
    fn add_chunks(&mut self, key: &[Word], chunks: impl Iterator<Item = Chunk>, except: &[Word]) {
        let mut chunks = chunks.peekable();
        if chunks.peek().is_some() {
            self.turn_to(key);
        }
        for [block, mut mask] in chunks {
            for [other, bit] in except.iter().map(|&word| chunk_of(word)) {
                mask &= !(u32::from(other == block) * bit);
            }
            if self.target.profile {
                self.derivations += u64::from(mask.count_ones());
            }
            self.add_chunk([block, mask]);
        }
    }

    #[inline]
    fn add_chunk(&mut self, [block, mask]: Chunk) {
        if self.held[1] == 0 || self.held[0] == block {
            self.held = [block, self.held[1] | mask];
        } else {
            self.scratch_in_use = true;
            self.scratch.add([block, mask]);
        }
    }

    #[inline]
    fn turn_to(&mut self, key: &[Word]) {
        if !same_words(key, &self.key) {
            self.budget -= STEPS_PER_KEY;
            self.flush();
            match *key {
                [a] => self.key[0] = a,
                [a, b] => self.key[..2].copy_from_slice(&[a, b]),
                _ => self.key[..key.len()].copy_from_slice(key),
            }
        }
        self.width = key.len();
    }

    fn flush(&mut self) {
        let key = &self.key[..self.width];
        let [block, mask] = std::mem::take(&mut self.held);
        if std::mem::take(&mut self.scratch_in_use) {
            self.scratch.add([block, mask]);
            self.scratch.drain(self.target.known.get(key), |new| {
                self.inbox.update(key, |set| set.insert_form(new));
            });
        } else if mask != 0 && (self.target.known.is_large() || self.inbox.is_large()) {
            key.iter()
                .chain(&[block, mask])
                .for_each(|&word| self.queue.push(word));
            self.flush_queue_if_full();
        } else if mask != 0 {
            deliver(self.target.known, self.inbox, key, [block, mask]);
        }
    }

    #[inline]
    fn flush_queue_if_full(&mut self) {
        if self.queue.len() >= LOOKAHEAD * (self.width + 2) {
            self.flush_queue();
        }
    }

    fn flush_queue(&mut self) {
        let entries = self.queue.chunks_exact(self.width + 2);
        let keys = entries.clone().map(|entry| &entry[..self.width]);
        self.target.known.warm(keys.clone());
        self.inbox.warm(keys);
        for (key, &chunk) in entries.filter_map(<[Word]>::split_last_chunk) {
            if self.target.merged {
                deliver_merged((&self.target, self.rules), self.inbox, key, chunk[0]);
            } else {
                deliver(self.target.known, self.inbox, key, chunk);
            }
        }
        self.queue.clear();
    }

    fn add_merged(&mut self, key: &[Word], value: Word) {
        (self.width, self.budget) = (key.len(), self.budget - 1);
        if self.target.known.is_large() || self.inbox.is_large() {
            key.iter()
                .chain(&[value, 0])
                .for_each(|&word| self.queue.push(word));
            self.flush_queue_if_full();
        } else {
            deliver_merged((&self.target, self.rules), self.inbox, key, value);
        }
    }

    /// Hands over the last results.
    #[inline]
    pub(crate) fn finish(mut self) -> Work {
        self.flush();
        if !self.queue.is_empty() {
            self.flush_queue();
        }
        Work {
            steps: self.steps(),
            shareable: self.shareable_steps(),
            derivations: self.derivations,
        }
    }
}

#[inline]
fn deliver(known: &Table, inbox: &mut Table, key: &[Word], [block, mask]: Chunk) {
    let mask = mask & !known.get_or_empty(key).mask(block);
    if mask != 0 {
        inbox.update(key, |set| set.insert_chunks(&[[block, mask]]));
    }
}

fn deliver_merged(
    (target, rules): (&Target<'_>, &dyn Rules),
    inbox: &mut Table,
    key: &[Word],
    value: Word,
) {
    let current = inbox.get(key).or_else(|| target.known.get(key));
    let merged = match current.and_then(Set::first) {
        None => Some(value),
        Some(current) if current == value => None,
        Some(current) => {
            Some(rules.merge(target.relation, current, value)).filter(|&merged| merged != current)
        }
    };
    merged
        .into_iter()
        .for_each(|merged| inbox.replace(key, merged));
}

/// What a firing took and gave. `derivations` is exact only when profiling.
#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    pub steps: u64,
    pub shareable: u64,
    pub derivations: u64,
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.steps += other.steps;
        self.shareable += other.shareable;
        self.derivations += other.derivations;
    }
}

//! Finds which of a relation's rules is the first to derive each row of a sample.
//!
//! Pending rows do not say which rule gave them, so the insertion that finds the repeats cannot
//! tell whose they are. A row is in the sample if the hash of its key, plus its block, ends in so
//! many zero bits. So all rules agree on it, and a bitmap is sampled without being read whole.
//! The sample starts as all rows, and is halved whenever it has cost enough.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use terrine_plan::RuleId;
use terrine_profile::Credit;

use crate::storage::{Set, Word, chunk_of};

/// The chunks that are noted before the sample is halved.
const HITS: usize = 2048;

/// A sample that is this thin is halved only if its chunks keep coming, so many times each.
const THIN: u32 = 2047;
const HITS_PER_CHUNK: usize = 64;

#[derive(Default)]
pub(super) struct RowSample {
    /// The bits that must be zero. It changes only under the lock.
    bits: AtomicU32,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The members that were derived, by the hash of their key and their block.
    seen: HashMap<(u64, u32), u32, FixedState>,
    hits: usize,
    credits: HashMap<RuleId, Credit, FixedState>,
}

#[inline(always)]
fn hash(key: &[Word]) -> u64 {
    let mix = |hash: u64, &word: &Word| {
        (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    };
    match *key {
        [] => 1,
        [only] => mix(1, &only),
        [first, second] => mix(mix(1, &first), &second),
        _ => key.iter().fold(1, mix),
    }
}

/// The blocks in the sample are those that end as this does.
#[inline(always)]
fn residue(hash: u64) -> u32 {
    (hash >> 40) as u32
}

impl RowSample {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline(always)]
    pub fn has(&self, key: &[Word], block: u32) -> bool {
        (block ^ residue(hash(key))) & self.bits.load(Ordering::Relaxed) == 0
    }

    #[inline(always)]
    pub fn note_row(&self, rule: RuleId, key: &[Word], member: Word) {
        let chunk = chunk_of(member);
        if self.has(key, chunk[0]) {
            self.note(rule, hash(key), chunk);
        }
    }

    #[inline(always)]
    pub fn note_set(&self, rule: RuleId, key: &[Word], members: Set<'_>) {
        let (hash, bits) = (hash(key), self.bits.load(Ordering::Relaxed));
        members.for_blocks_like(residue(hash), bits, |chunk| self.note(rule, hash, chunk));
    }

    #[cold]
    #[inline(never)]
    fn note(&self, rule: RuleId, hash: u64, [block, mask]: [u32; 2]) {
        let state = &mut *self.lock();
        let bits = self.bits.load(Ordering::Relaxed);
        if (block ^ residue(hash)) & bits != 0 {
            return;
        }
        let seen = state.seen.entry((hash, block)).or_default();
        let (credit, weight) = (state.credits.entry(rule).or_default(), u64::from(bits) + 1);
        credit.derived += weight * u64::from(mask.count_ones());
        credit.first += weight * u64::from((mask & !*seen).count_ones());
        credit.hits += 1;
        *seen |= mask;
        state.hits += 1;
        if state.hits > HITS + usize::from(bits >= THIN) * HITS_PER_CHUNK * state.seen.len() {
            let bits = bits << 1 | 1;
            self.bits.store(bits, Ordering::Relaxed);
            (state.seen).retain(|&(hash, block), _| (block ^ residue(hash)) & bits == 0);
            state.hits = 0;
        }
    }

    /// Forgets the rows, once the relation is complete.
    pub fn close(&self) {
        self.lock().seen = HashMap::default();
    }

    /// Whether it has had every row.
    pub fn is_whole(&self) -> bool {
        self.bits.load(Ordering::Relaxed) == 0
    }

    pub fn credits(&self) -> Vec<(RuleId, Credit)> {
        (self
            .lock()
            .credits
            .iter()
            .map(|(&rule, &credit)| (rule, credit)))
        .collect()
    }
}

//! Finds which of a relation's rules is the first to derive each row of a sample.
//!
//! Pending rows do not say which rule derived them, so the insertion that finds the repeats cannot
//! tell which rule to blame. Instead, joins report the rows that fall into a sample. A row is in
//! the sample if its member's block ends in the same few bits as a hash of its key. So all rules
//! agree on the sample, and a bitmap is sampled without being read whole. The sample starts as all
//! rows, and is halved whenever enough chunks have been noted.
//!
//! After two halvings each sampled row stands for four. If a key's hash ends in the bits `01`, the
//! blocks 1, 5, 9, ... of that key are in the sample:
//!
//! ```text
//! rule   derives at the key   block   credited as derived   as first
//! A      {32, 33}             1       8                     8
//! B      {33, 34}             1       8                     4
//! B      {2}                  0       not in the sample
//! ```

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use terrine_plan::RuleId;
use terrine_profile::Credit;

use crate::storage::{Set, Word, chunk_of};

/// The number of chunks that are noted before the sample is halved.
const HITS: usize = 2048;

/// Once `bits` reaches this mask, the sample has one block in 2048. So thin a sample is halved only
/// if the same chunks keep coming: it takes `HITS_PER_CHUNK` more hits for each chunk seen.
const THIN: u32 = 2047;
const HITS_PER_CHUNK: usize = 64;

#[derive(Default)]
pub(super) struct RowSample {
    /// The mask of the bits in which a block must agree with its key's residue to be in the sample.
    /// The mask changes only under the lock of `state`.
    bits: AtomicU32,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The mask of the members derived so far, by the hash of their key and by their block.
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

/// The bits that choose a key's blocks: a block is in the sample if its low bits equal the
/// residue's.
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

    /// Forgets the sampled rows once the relation is complete. The credits are kept.
    pub fn close(&self) {
        self.lock().seen = HashMap::default();
    }

    /// True if the sample was never halved, so that the credits are exact.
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

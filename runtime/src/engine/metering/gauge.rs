//! The figures of one version of a rule, and the counting that happens inside a join.
//!
//! A join often derives a whole set at once, and each member counts as one derivation. Counting the
//! members of a large set takes longer than adding the set. So once a version has done much work,
//! the count is *thinned*, and the total becomes an estimate:
//!
//! ```text
//! set derived                 counts for
//! 3 members in 1 chunk        3
//! 500 members in 20 chunks    16 * 500 in about one case of 16, and otherwise 0
//! ```

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use terrine_plan::RuleId;
use terrine_profile::VersionFigures;

use super::clock::Series;
use super::sample::RowSample;
use crate::storage::{Set, Word};

/// Of the sets that are thinned, one in this many is counted, and stands for all of them.
const THINNING: u64 = 16;

/// A set of fewer chunks than this is always counted exactly. So is every set until the version has
/// made `EXACT_DERIVATIONS` derivations.
const LEAST_THINNED: u64 = 8;
const EXACT_DERIVATIONS: u64 = 1 << 21;

/// A set is thinned only if, for each of the set's chunks, the version has already taken this many
/// steps and made `DERIVATIONS_PER_CHUNK` derivations. The totals then dwarf the set, so no single
/// set moves the estimate far.
const STEPS_PER_CHUNK: u64 = 1 << 12;
const DERIVATIONS_PER_CHUNK: u64 = 1 << 15;

pub(crate) struct Gauge {
    rule: RuleId,
    /// The sample of the head relation's rows. `Some` if other rules have the same head.
    sample: Option<Arc<RowSample>>,
    pub(super) series: Series,
    pub(super) figures: VersionFigures,
    is_thinned: AtomicBool,
    /// The steps and the derivations of a firing that a limit has stopped, summed over its threads.
    unfinished: [AtomicU64; 2],
}

impl Gauge {
    pub(super) fn new(rule: RuleId, sample: Option<Arc<RowSample>>) -> Self {
        Self {
            rule,
            sample,
            series: Series::default(),
            figures: VersionFigures::default(),
            is_thinned: AtomicBool::new(false),
            unfinished: Default::default(),
        }
    }

    /// True if the head relation is sampled, so that the join must show each derived row to the
    /// gauge.
    #[inline(always)]
    pub fn is_sampled(&self) -> bool {
        self.sample.is_some()
    }

    #[inline(always)]
    pub fn note_row(&self, key: &[Word], member: Word) {
        if let Some(sample) = &self.sample {
            sample.note_row(self.rule, key, member);
        }
    }

    /// Notes a derived set, and returns the number of derivations that the set counts for.
    /// `progress` is the firing's derivations and steps so far.
    #[inline(never)]
    pub fn note_set(&self, key: &[Word], members: Set<'_>, progress: (u64, u64)) -> u64 {
        // Most sets are a single chunk outside the sample. That case calls no other function.
        match members.only_chunk() {
            Some(chunk) if !(self.sample.as_ref()).is_some_and(|it| it.has(key, chunk[0])) => {
                if chunk[1] & chunk[1].wrapping_sub(1) == 0 {
                    1
                } else {
                    chunk[1].count_ones().into()
                }
            }
            _ => self.note_any_set(key, members, progress),
        }
    }

    #[inline(never)]
    fn note_any_set(&self, key: &[Word], members: Set<'_>, (derived, steps): (u64, u64)) -> u64 {
        if let Some(sample) = &self.sample {
            sample.note_set(self.rule, key, members);
        }
        let (derived, steps) = (
            derived + self.figures.derivations,
            steps + self.figures.steps,
        );
        let heaviest = (derived / DERIVATIONS_PER_CHUNK).min(steps / STEPS_PER_CHUNK);
        let is_thinned = (LEAST_THINNED..=heaviest).contains(&(members.weight() as u64));
        if !is_thinned || derived < EXACT_DERIVATIONS {
            return members.len() as u64;
        }
        // Threads share the flag's cache line, so the flag is written only if it is not yet set.
        if !self.is_thinned.load(Ordering::Relaxed) {
            self.is_thinned.store(true, Ordering::Relaxed);
        }
        let moment = derived ^ steps.rotate_left(32);
        let mixed = moment.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        match (mixed ^ mixed >> 32).wrapping_mul(0xF135_7AEA_2E62_A9C5) <= u64::MAX / THINNING {
            true => THINNING * members.len() as u64,
            false => 0,
        }
    }

    #[cold]
    pub fn note_unfinished(&self, steps: u64, derivations: u64) {
        self.unfinished[0].fetch_add(steps, Ordering::Relaxed);
        self.unfinished[1].fetch_add(derivations, Ordering::Relaxed);
    }

    pub(super) fn total(&self) -> VersionFigures {
        let [steps, derivations] = (self.unfinished.each_ref()).map(|n| n.load(Ordering::Relaxed));
        VersionFigures {
            steps: self.figures.steps + steps,
            derivations: self.figures.derivations + derivations,
            is_estimate: self.is_thinned.load(Ordering::Relaxed),
            ..self.figures
        }
    }
}

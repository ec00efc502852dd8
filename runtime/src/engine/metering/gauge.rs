//! What is counted for one version, and the part of that which happens within a join.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use terrine_plan::RuleId;
use terrine_profile::VersionFigures;

use super::clock::Series;
use super::sample::RowSample;
use crate::storage::{Set, Word};

/// Counting a large set's members takes longer than adding them. So once a version has done much,
/// one such set in so many is counted for all.
const THINNING: u64 = 16;

/// A set of fewer chunks is always counted, as are a version's first derivations.
const LEAST_THINNED: u64 = 8;
const EXACT_DERIVATIONS: u64 = 1 << 21;

/// What a version must have done for each chunk of a set: as much as thousands of such sets take
/// and hundreds can give. So no one set moves the total far.
const STEPS_PER_CHUNK: u64 = 1 << 12;
const DERIVATIONS_PER_CHUNK: u64 = 1 << 15;

pub(crate) struct Gauge {
    rule: RuleId,
    /// Present if other rules have the same head.
    sample: Option<Arc<RowSample>>,
    pub(super) series: Series,
    pub(super) figures: VersionFigures,
    is_thinned: AtomicBool,
    /// The steps and the derivations of a firing that a limit has stopped, from all its threads.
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

    /// Whether it must see each row.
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

    /// Gives the derivations that the set counts for. `progress` is the firing's derivations and
    /// steps so far.
    #[inline(never)]
    pub fn note_set(&self, key: &[Word], members: Set<'_>, progress: (u64, u64)) -> u64 {
        // Most sets are such, and for them this function calls no other.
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
        // Threads share the cache line, so it is written only once.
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

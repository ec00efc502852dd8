//! Runs the compiled code of a premise, on the words that the search has bound.

use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::time::{Duration, Instant};

use terrine_common::{Error, ErrorKind};
use terrine_plan::Check;

use crate::engine::join::{Driver, Executor, Trail, WitnessSearch};
use crate::storage::Word;

/// The steps between two looks at the clock. So many are granted even after the deadline.
const STEPS_PER_LOOK: u32 = 512;

/// When a search must end.
pub(super) struct Deadline {
    /// None if that is too far off to tell.
    at: Option<Instant>,
    steps: Cell<u32>,
    has_struck: Cell<bool>,
}

impl Deadline {
    pub fn after(time: Duration) -> Self {
        Self {
            at: Instant::now().checked_add(time),
            steps: Cell::new(0),
            has_struck: Cell::new(false),
        }
    }

    pub fn time_left(&self) -> Duration {
        (self.at).map_or(Duration::MAX, |at| {
            at.saturating_duration_since(Instant::now())
        })
    }

    /// Counts a step, and tells whether it is too late for it.
    pub fn step(&self) -> bool {
        self.steps.set((self.steps.get() + 1) % STEPS_PER_LOOK);
        if self.steps.get() == 0 {
            self.look();
        }
        self.has_struck()
    }

    pub fn look(&self) {
        self.has_struck.set(self.time_left().is_zero());
    }

    pub fn has_struck(&self) -> bool {
        self.has_struck.get()
    }
}

/// What one stage of a check gave.
#[derive(Default)]
pub(super) struct Outcome {
    /// For each way in which it holds, the words of the variables that it gives.
    pub solutions: Vec<Vec<Word>>,
    /// A variable to which it gave another word than that has, and the word.
    pub mismatch: Option<(usize, Word)>,
    pub error: Option<Error>,
}

/// Runs a check up to a stage. `observe` sees each stage that holds on the way.
pub(super) fn run(
    executor: &mut Executor<'_>,
    (check, last): (&Check, usize),
    values: &[Option<Word>],
    deadline: &Deadline,
    observe: &dyn Fn(usize, &[&dyn Debug]),
) -> Outcome {
    // An input that has no word yet is for a later stage.
    let inputs = Vec::from_iter(check.inputs.iter().map(|&var| values[var].unwrap_or(0)));
    let outcome = RefCell::new(Outcome::default());
    let on_stage = |stage: usize, words: &[Word], shown: &[&dyn Debug]| {
        if deadline.step() {
            return Err(Error::new(ErrorKind::Timeout, "the time ran out"));
        }
        let mut given = check.stages[stage]
            .gives
            .iter()
            .copied()
            .zip(words.iter().copied());
        let mismatch = given.find(|&(var, word)| values[var].is_some_and(|own| own != word));
        let mut outcome = outcome.borrow_mut();
        if mismatch.is_none() {
            observe(stage, shown);
            outcome
                .solutions
                .extend((stage == last).then(|| words.to_vec()));
        } else if stage == last {
            outcome.mismatch = outcome.mismatch.or(mismatch);
        }
        Ok(mismatch.is_none() && stage < last)
    };
    let search = WitnessSearch {
        goal: &inputs,
        is_lower: &|_, _| true,
        trail: &mut Trail::default(),
        found: &mut |_, _| false,
        on_stage: &on_stage,
    };
    let error = executor.search(check.version, Driver::None, search).err();
    Outcome {
        error,
        ..outcome.into_inner()
    }
}

//! Runs the compiled code of a premise, on the words that the search has bound.

use std::cell::RefCell;
use std::fmt::Debug;

use terrine_common::{Error, ErrorKind};
use terrine_plan::Check;

use super::deadline::Deadline;
use crate::engine::join::{Driver, Executor, Trail, WitnessSearch};
use crate::storage::Word;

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

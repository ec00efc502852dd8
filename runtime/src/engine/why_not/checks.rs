//! Runs the compiled code of a premise, on the words that the search has bound.
//!
//! The engine cannot evaluate Rust itself. So a *check* is a compiled version that runs some
//! premises one after another, as its *stages*, and reports each stage that holds. For a stage that
//! computes `z` as `y + 1`:
//!
//! ```text
//! bound             outcome
//! y = 4             one solution, z = 5
//! y = 4, z = 9      no solution, and the mismatch z = 5
//! ```

use std::cell::RefCell;
use std::fmt::Debug;

use terrine_common::{Error, ErrorKind};
use terrine_plan::Check;

use super::deadline::Deadline;
use crate::engine::join::{Driver, Executor, Trail, WitnessSearch};
use crate::storage::Word;

/// The result of the last stage that a check was asked to run.
#[derive(Default)]
pub(super) struct Outcome {
    /// For each way in which the stage holds, the words of the variables that the stage gives.
    pub solutions: Vec<Vec<Word>>,
    /// A variable that was bound already and for which the stage gave a different word, with the
    /// word that the stage gave.
    pub mismatch: Option<(usize, Word)>,
    pub error: Option<Error>,
}

/// Runs a check up to and including the stage `last`. `observe` is called for each stage that holds
/// on the way.
pub(super) fn run(
    executor: &mut Executor<'_>,
    (check, last): (&Check, usize),
    values: &[Option<Word>],
    deadline: &Deadline,
    observe: &dyn Fn(usize, &[&dyn Debug]),
) -> Outcome {
    // An input that has no word yet is read only by a later stage, so any word will do for it.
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

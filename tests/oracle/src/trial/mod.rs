//! Puts a compiled program through random edits, runs, queries and explanations, and compares each
//! result with the naive evaluator's. A failure is shrunk to a short script before it is reported.

mod cases;
mod compare;
mod proof;
mod script;
mod why_not;

use crate::syntax::{Program, RelationId};
use crate::value::{Row, Value};
use crate::{generate, print};
pub use cases::{Case, cases};
use compare::Verdict;
use script::{Scenario, Step};
pub use why_not::{Failure, Goal, Reason};

/// The thresholds of the engine.
#[derive(Clone, Copy, Debug)]
pub enum Preset {
    Released,
    Tiny,
    /// The same, but no update is given up.
    NeverRecomputing,
    /// The same, but every update that may lose rows is.
    AlwaysRecomputing,
}

/// An instance of a compiled program. Relations and queries go by their numbers.
pub trait Subject {
    fn input(&mut self, relation: RelationId) -> Box<dyn Input + '_>;
    fn output(&self, relation: RelationId) -> Box<dyn Output + '_>;
    fn track_changes(&mut self, relation: RelationId);
    fn run(&mut self, preset: Preset, threads: usize, one_shot: bool) -> Result<(), String>;
    fn query(&self, preset: Preset, query: usize, arguments: &[Value]) -> Result<Vec<Row>, String>;
    fn explain(&self, relation: RelationId, row: &[Value]) -> Option<Box<dyn Proof>>;
    /// The goals of the answer, from the row itself; none if the row holds.
    fn why_not(&self, relation: RelationId, row: &[Value]) -> Result<Option<Vec<Goal>>, String>;
}

pub trait Input {
    fn insert(&mut self, row: &[Value]);
    fn remove(&mut self, row: &[Value]);
    fn clear(&mut self);
    /// What `len()` says, and what `iter()` yields.
    fn rows(&self) -> (usize, Vec<Row>);
}

pub trait Output {
    fn count(&self) -> usize;
    fn contains(&self, row: &[Value]) -> bool;
    fn ascending(&self) -> Vec<Row>;
    /// The rows that the last run added and removed, ascending.
    fn changes(&self) -> Option<[Vec<Row>; 2]>;
}

pub trait Proof {
    fn fact(&self) -> String;
    fn rule(&self) -> Option<String>;
    fn height(&self) -> usize;
    fn premises(&self) -> Vec<Box<dyn Proof>>;
}

pub type NewSubject = fn() -> Box<dyn Subject>;

/// Tries the program of this seed on small and large scenarios, `passes` times with different
/// facts.
///
/// # Errors
///
/// The program and a short script, if the two disagree.
pub fn run(seed: u64, new: NewSubject, passes: u64) -> Result<(), String> {
    let program = generate::program(seed);
    for pass in 0..passes {
        for (index, scenario) in Scenario::ALL.into_iter().enumerate() {
            let seed = (seed << 32) + (pass << 8) + index as u64;
            if scenario.is_played(seed)
                && let Err(report) = attempt(&program, scenario, seed, new)
            {
                return Err(format!(
                    "{report}\nin this program:\n{}",
                    print::program(&program)
                ));
            }
        }
    }
    Ok(())
}

/// Tries ever smaller versions of the scenario, until the evaluator can afford one.
fn attempt(program: &Program, first: Scenario, seed: u64, new: NewSubject) -> Result<(), String> {
    for scenario in std::iter::successors(Some(first), Scenario::smaller) {
        let steps = scenario.script(program, seed);
        let judge = |steps: &[Step]| compare::judge(program, steps, scenario.budget, new);
        match judge(&steps) {
            Verdict::Agree => break,
            Verdict::TooLarge => {}
            Verdict::Differ(difference) => {
                let (steps, difference) = shrink(steps, difference, judge);
                return Err(format!(
                    "{difference}\nafter: {}",
                    script::print(program, &steps)
                ));
            }
        }
    }
    Ok(())
}

/// Drops ever shorter stretches of the script for as long as it still fails.
fn shrink(
    mut steps: Vec<Step>,
    mut difference: String,
    judge: impl Fn(&[Step]) -> Verdict,
) -> (Vec<Step>, String) {
    let mut work = 0;
    let mut stretch = steps.len();
    while stretch > 1 {
        stretch = stretch.div_ceil(2);
        let mut start = 0;
        while start < steps.len() && work < 100_000 && !difference.contains("Timeout") {
            let shorter = [&steps[..start], &steps[steps.len().min(start + stretch)..]].concat();
            work += shorter.len() + 100;
            match judge(&shorter) {
                Verdict::Differ(still) => (steps, difference) = (shorter, still),
                _ => start += stretch,
            }
        }
    }
    (steps, difference)
}

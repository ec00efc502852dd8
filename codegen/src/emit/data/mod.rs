//! Turns the planner's draft into the `terrine_plan::Plan` that the runtime follows.
//!
//! Takes the body of each version, which is a routine or names a function. Gives plain data, with
//! no tokens left in it.

mod explanation;
mod outline;
mod partitioning;
mod routine;
mod tables;

use crate::program::Var;

/// The variables' numbers, which are also their registers.
fn numbers(variables: &[Var]) -> Vec<usize> {
    variables.iter().map(|var| var.0).collect()
}

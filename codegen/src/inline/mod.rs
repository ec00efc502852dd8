//! The front end for programs written inside `datalog!`.
//!
//! Takes any tokens, and gives a [`Program`] with every name resolved. It reports all the mistakes
//! that it finds and goes on with the rest, so a program that comes with diagnostics is good for
//! its struct, fields and methods, and for finding more mistakes, but not for running.

mod arrows;
mod attributes;
mod declare;
mod expression;
mod include;
mod invocation;
mod limits;
mod load;
mod lower;
mod parse;
mod remarks;
mod shared;
mod syntax;
mod term_order;
mod terms;
mod text;
mod variables;

pub(crate) use invocation::{Invocation, Resolved};

#[cfg(test)]
mod tests;

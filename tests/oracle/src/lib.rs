//! Random programs, and a naive evaluator that says what they mean.
//!
//! [`generate::program`] makes a program from a seed, [`mod@print`] writes it in the syntax of
//! `datalog!`, and [`trial::run`] compares the compiled program with the evaluator. This crate has
//! no dependencies, so it shares no code with what it judges.

mod facts;
pub mod generate;
mod naive;
pub mod print;
mod random;
pub mod syntax;
pub mod trial;
pub mod value;

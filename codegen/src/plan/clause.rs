//! A rule as the search for why a row is missing takes it: premises whose order that search
//! chooses.
//!
//! The runtime tries atoms and negations itself. Code is compiled as *checks*. Items that share a
//! variable of no column are the *stages* of one check, as only rustc knows that variable's type.

use super::domains::Encoding;
use crate::program::{Atom, Item, Rule, Var};

pub(crate) struct Clause<'p> {
    pub rule: &'p Rule,
    pub encodings: Vec<Option<Encoding>>,
    /// In a subsumption, the better row. The other is the head, and has no premise.
    pub winner: Option<&'p Atom>,
    pub premises: Vec<Premise<'p>>,
    /// Each with the number of its version.
    pub checks: Vec<(Check, usize)>,
}

/// They come in an order in which each can run.
pub(crate) struct Premise<'p> {
    pub item: &'p Item,
    pub test: Test<'p>,
}

pub(crate) enum Test<'p> {
    Atom(&'p Atom),
    /// Of two words.
    Same(Var, Var),
    Absent(Vec<Premise<'p>>),
    /// That stage of any one of these checks.
    Code {
        stage: usize,
        checks: Vec<usize>,
    },
}

/// The words that pass between the search and some code.
#[derive(Default)]
pub(crate) struct Check {
    pub inputs: Vec<Var>,
    /// For each stage, the words that it needs, those that it gives, and its other values.
    pub stages: Vec<[Vec<Var>; 3]>,
}

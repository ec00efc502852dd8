//! Derives only the rows that something asks for.
//!
//! Takes a checked program whose inputs have no rules, and gives one with the same outputs and
//! answers, in which every rule that is needed is safe. A negation or an aggregate may then read
//! its own stratum, but only behind a gate.
//!
//! `existence` drops the columns that nothing looks at. `queries` and `magic` then say where demand
//! starts, and `rules` passes it on (magic sets).

mod calls;
mod existence;
mod extent;
mod magic;
mod prefix;
mod queries;
mod rules;
mod sideways;
mod survey;
#[cfg(test)]
mod tests;
mod whole;

use crate::diagnostic::Diagnostic;
use crate::program::Program;

/// Reports the rules that a query cannot call.
pub(super) fn specialise(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    // A proof may show any row of any relation, by the rules as they were written.
    let may_omit_rows = !program.header.explain;
    if may_omit_rows {
        existence::drop_columns(program);
    }
    // Queries copy the rules, so they go first: their demand starts from the call alone.
    queries::restrict(program, diagnostics);
    if may_omit_rows {
        magic::restrict(program);
    }
}

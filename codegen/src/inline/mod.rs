//! The front end for programs written inside `datalog!`.
//!
//! Takes any tokens, and gives a [`Program`] with every name resolved. It reports all the mistakes
//! that it finds and goes on with the rest, so a program that comes with diagnostics is good for
//! its struct, fields and methods, and for finding more mistakes, but not for running.

mod attributes;
mod declare;
mod expression;
mod include;
mod limits;
mod lower;
mod parse;
mod remarks;
mod syntax;
mod terms;
mod text;
mod variables;

use proc_macro2::TokenStream;

use crate::diagnostic::Diagnostic;
use crate::program::{Program, Remarks};

/// `runtime` is the path of the runtime crate. Gives nothing only if there is no usable struct.
pub(crate) fn load(
    tokens: TokenStream,
    runtime: TokenStream,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Program> {
    let syntax = parse::program(tokens, diagnostics);
    let header = declare::header(syntax.header.as_ref()?, runtime, diagnostics);
    let mut program = Program::new(header);
    let terms = terms::define(&syntax.terms, &mut program, diagnostics);
    let mut names = declare::RelationNames::new(&syntax.unreadable);
    include::files(&syntax.includes, &mut program, &mut names, diagnostics);
    for declaration in &syntax.relations {
        declare::relation(declaration, &mut program, &mut names, diagnostics);
    }
    let declarations = lower::Declarations {
        names: &names,
        terms: &terms,
    };
    for rule in &syntax.rules {
        lower::rule(rule, declarations, &mut program, diagnostics);
    }
    for query in &syntax.queries {
        if let Some(method) = declare::query(query, &mut program, diagnostics) {
            lower::query(query, &method, declarations, &mut program, diagnostics);
            program.queries.push(method);
        }
    }
    program.remarks = Remarks {
        if_accepted: remarks::warnings(&syntax, &names, &program),
        if_refused: remarks::textbook_variables(&syntax, &program),
    };
    Some(program)
}

#[cfg(test)]
mod tests;

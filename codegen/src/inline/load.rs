//! Takes the syntax of a program, and declares and lowers its items, with those of the rules that
//! it uses.

use proc_macro2::TokenStream;

use super::declare::{self, RelationNames};
use super::lower::{self, Declarations};
use super::shared::{Fetched, Instantiator};
use super::syntax::Syntax;
use super::{include, remarks, terms};
use crate::diagnostic::Diagnostic;
use crate::program::Program;

/// `runtime` is the path of the runtime crate. Gives nothing only if there is no usable struct.
pub(super) fn load(
    syntax: &Syntax,
    runtime: TokenStream,
    fetched: &Fetched,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Program> {
    let header = declare::header(syntax.header.as_ref()?, runtime, diagnostics);
    let mut program = Program::new(header);
    let terms = terms::define(&syntax.terms, &mut program, diagnostics);
    let mut names = RelationNames::new(&syntax.unreadable);
    include::files(&syntax.includes, &mut program, &mut names, diagnostics);
    for declaration in &syntax.relations {
        declare::relation(declaration, &mut program, &mut names, diagnostics);
    }
    declare::hide_relations(syntax, &names, &mut program);
    let declarations = Declarations {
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
    let own_rules = program.rules.len();
    Instantiator::new(fetched, &mut program, diagnostics).add_uses(syntax, &names);
    program.remarks.if_accepted = remarks::warnings(syntax, &names, (&program, own_rules));
    program.remarks.if_refused = remarks::textbook_variables(syntax, &program);
    Some(program)
}

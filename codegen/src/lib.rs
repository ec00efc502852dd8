//! Terrine's compiler. A build script starts from `Build`.
//!
//! ```text
//! inline syntax --\
//!                  >-- check --> stratify --> rewrite --> partition --> plan --> emit
//! Soufflé syntax -/
//! ```

#[cfg(feature = "build")]
mod build;
mod check;
mod diagnostic;
mod emit;
mod graph;
mod inline;
mod partition;
mod plan;
mod program;
mod rewrite;
mod souffle;
mod stratify;

use proc_macro2::TokenStream;

#[cfg(feature = "build")]
pub use crate::build::{Build, Checked, Error};
use crate::diagnostic::Diagnostic;
use crate::inline::Resolved;
use crate::program::Program;

/// The body of `datalog!` and `rules!`: takes the path of the runtime crate, a `;`, and the
/// program.
#[doc(hidden)]
#[must_use]
pub fn expand(input: TokenStream) -> TokenStream {
    let mut diagnostics = Vec::new();
    let code = match inline::Invocation::read(input).resolve(&mut diagnostics) {
        Resolved::Deferred(again) => return again,
        Resolved::Program(program) => {
            program.map(|program| compile(*program, &mut diagnostics).tokens)
        }
        Resolved::Shared(program, definition) => {
            let check = compile(*program, &mut diagnostics).tokens;
            let published = definition.publish(diagnostics.is_empty());
            Some(quote::quote!(#published const _: () = { #check };))
        }
    };
    let errors = diagnostics.iter().map(Diagnostic::to_compile_error);
    // An error among a module's items keeps rustc from reporting the names that it lacks. That is
    // welcome only if the struct is one of them.
    match code {
        Some(code) => quote::quote!(#(const _: () = { #errors; };)* #code),
        None => errors.collect(),
    }
}

struct Compiled {
    tokens: TokenStream,
    #[cfg_attr(not(feature = "build"), allow(dead_code))]
    plan: String,
}

/// The stages that both syntaxes share. A program with errors still gets its struct, fields and
/// methods, though no rules.
fn compile(mut program: Program, diagnostics: &mut Vec<Diagnostic>) -> Compiled {
    check::check(&mut program, diagnostics);
    let rewritten = diagnostics
        .is_empty()
        .then(|| rewrite::rewrite(program.clone(), diagnostics));
    if let Some(rewritten) = rewritten.as_ref().filter(|_| program.header.cluster) {
        partition::refuse_unsupported(&program, rewritten, diagnostics);
    }
    let mut rewritten = rewritten
        .filter(|_| diagnostics.is_empty())
        .unwrap_or_else(|| {
            program.rules.clear();
            program.facts.clear();
            program.subsumptions.clear();
            rewrite::rewrite(program.clone(), diagnostics)
        });
    let remarks = &program.remarks;
    let said = if diagnostics.is_empty() {
        &remarks.if_accepted
    } else {
        &remarks.if_refused
    };
    program.definitions.push(said.clone());
    if program.header.cluster {
        partition::partition(&mut rewritten);
    } else {
        plan::add_twins(&mut rewritten);
    }
    let plan = plan::plan(&rewritten);
    let text = if program.header.for_command {
        String::new()
    } else {
        plan.to_string()
    };
    Compiled {
        tokens: emit::emit(&program, &plan, &text),
        plan: text,
    }
}

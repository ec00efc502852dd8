//! Tests of the front end and the checks, on programs given as text.

mod errors;
mod lowering;
mod robustness;

use quote::quote;

use crate::diagnostic::Diagnostic;
use crate::program::Program;

const DECLARATIONS: &str = "
    struct P { limit: u32 }
    enum Nat { Zero, Succ(Nat) }
    enum T { A, F(T, T), G(T), Named { name: Symbol, next: Option<T> } }
    input n(u32);
    input e(from: u32, to: u32);
    output h(u32);
    output g(u32, u32);
";

fn compile(text: &str) -> (Option<Program>, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let syntax = super::parse::program(text.parse().unwrap(), &mut diagnostics);
    let mut program = super::load::load(
        &syntax,
        quote!(::terrine),
        &Default::default(),
        &mut diagnostics,
    );
    if let Some(program) = &mut program {
        crate::check::check(program, &mut diagnostics);
    }
    (program, diagnostics)
}

/// The program with these items after [`DECLARATIONS`].
#[track_caller]
fn accepted(items: &str) -> Program {
    let (program, diagnostics) = compile(&format!("{DECLARATIONS} {items}"));
    assert!(diagnostics.is_empty(), "{items}: {diagnostics:?}");
    program.unwrap()
}

/// Asserts one error for each of `expected`, which its message or help contains.
#[track_caller]
fn refused(items: &str, expected: &[&str]) {
    let (_, diagnostics) = compile(&format!("{DECLARATIONS} {items}"));
    let found: Vec<_> = diagnostics.iter().map(ToString::to_string).collect();
    let agree = found
        .iter()
        .zip(expected)
        .all(|(found, part)| found.contains(part));
    assert!(
        agree && found.len() == expected.len(),
        "{items}: {found:#?}"
    );
}

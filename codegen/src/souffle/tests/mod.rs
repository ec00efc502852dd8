//! Tests of the front end alone. Those that run programs are in the workspace's `tests/souffle`.

mod errors;
mod fuzz;
mod lowering;
mod preprocessing;

use proc_macro2::Span;

use super::{Settings, load};
use crate::diagnostic::Diagnostic;
use crate::program::{Header, Program};

/// Loads `text` as the file `test.dl`.
fn load_text(text: impl AsRef<[u8]>) -> (Program, Vec<Diagnostic>) {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("test.dl");
    std::fs::write(path, text).unwrap();
    let mut program = Program::new(Header::new(
        quote::quote!(::terrine),
        quote::format_ident!("Test"),
    ));
    let mut errors = Vec::new();
    load(
        &mut program,
        path,
        &Settings::default(),
        Span::call_site(),
        &mut errors,
    );
    (program, errors)
}

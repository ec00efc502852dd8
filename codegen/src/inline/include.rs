//! `include "x.dl";`

use super::declare::Names;
use crate::diagnostic::Diagnostic;
use crate::program::Program;

pub(super) fn file(
    path: &syn::LitStr,
    _program: &mut Program,
    names: &mut Names,
    diagnostics: &mut Vec<Diagnostic>,
) {
    names.give_up();
    diagnostics.push(Diagnostic::new(
        path.span(),
        "this build cannot read `.dl` files",
    ));
}

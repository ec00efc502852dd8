//! The procedural macro behind `terrine::datalog!`. Depend on `terrine`, not on this crate.

use proc_macro::TokenStream;

/// Takes the path of the runtime crate, a `;`, and the program.
#[doc(hidden)]
#[proc_macro]
pub fn compile(input: TokenStream) -> TokenStream {
    terrine_codegen::expand(input.into()).into()
}

//! Terrine's compiler.

mod check;
mod diagnostic;
mod inline;
mod program;
mod souffle;
mod stratify;

use proc_macro2::TokenStream;

/// The body of `datalog!`: takes the path of the runtime crate, a `;`, and the program.
#[doc(hidden)]
#[must_use]
pub fn expand(input: TokenStream) -> TokenStream {
    input
}

//! What loading a file tells its caller, besides what it adds to the program.

use std::path::PathBuf;

use proc_macro2::{Ident, TokenStream};
use terrine_common::sorted::SortedSet;

use crate::diagnostic::{Diagnostic, Place};

#[derive(Default)]
pub(crate) struct Loaded {
    /// All that were read, also after an error.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
    /// Those that rules call.
    pub functors: Vec<Functor>,
    /// Keys and values, in written order.
    pub pragmas: Vec<(String, String)>,
    /// A flag or a pragma chose the word size.
    pub has_word_size: bool,
    /// Those of the runtime that the program needs.
    pub features: SortedSet<&'static str>,
}

/// A function that the user must supply.
#[cfg_attr(not(feature = "build"), allow(dead_code))]
pub(crate) struct Functor {
    pub name: String,
    pub first_call: Place,
    /// Its name in Rust.
    pub function: Ident,
    pub parameters: Vec<TokenStream>,
    pub result: TokenStream,
    /// In C++ it would take Soufflé's own tables.
    pub is_stateful: bool,
}

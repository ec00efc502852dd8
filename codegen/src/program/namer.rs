//! Takes the names of relations and types, and gives valid Rust identifiers, each different from
//! all before it.

use proc_macro2::{Ident, Span};
use terrine_common::sorted::SortedSet;

/// Gives no identifier twice.
#[derive(Default)]
pub(crate) struct Namer {
    taken: SortedSet<String>,
}

impl Namer {
    pub fn reserve(&mut self, ident: &Ident) {
        self.taken
            .insert(syn::ext::IdentExt::unraw(ident).to_string());
    }

    /// Punctuation becomes `_`, a keyword becomes raw, and a name that is taken gets a `_` after
    /// it.
    pub fn ident(&mut self, name: &str, span: Span) -> Ident {
        let mut text = name.replace(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric(), "_");
        while matches!(&*text, "_" | "self" | "Self" | "super" | "crate")
            || !self.taken.insert(text.clone())
        {
            text.push('_');
        }
        if text != "gen" && syn::parse_str::<Ident>(&text).is_ok() {
            Ident::new(&text, span)
        } else {
            Ident::new_raw(&text, span)
        }
    }
}

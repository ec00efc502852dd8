//! The names that generated code introduces. They start with `__`, so they stay clear of the user's
//! also when the code is printed to a file and loses its hygiene. The exceptions are methods of
//! hidden types, and the locals that are named after the user's variables.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;
use terrine_common::sorted::SortedSet;

use crate::plan::RangeId;
use crate::program::{Header, RelationId};

fn numbered(prefix: &str, number: usize) -> Ident {
    Ident::new(&format!("__{prefix}{number}"), Span::call_site())
}

/// A name for use in tokens that carry a span of the user's.
pub(super) fn local(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

/// A local variable whose type errors are shown at `span`.
pub(super) fn located(name: &str, span: Span) -> Ident {
    Ident::new(name, Span::call_site().located_at(span))
}

pub(super) fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

pub(super) fn relation(id: RelationId) -> TokenStream {
    let number = number(id.0);
    quote!(__Relation(#number))
}

pub(super) fn range(id: RangeId) -> Ident {
    numbered("range", id.0)
}

pub(super) fn range_key(id: RangeId, source: usize) -> Ident {
    numbered(&format!("range{}_key", id.0), source)
}

pub(super) fn label(number: usize) -> syn::Lifetime {
    syn::Lifetime::new(&format!("'__block{number}"), Span::call_site())
}

pub(super) fn list(number: usize) -> Ident {
    numbered("list", number)
}

pub(super) fn seen(number: usize) -> Ident {
    numbered("seen", number)
}

pub(super) fn domains(kind: usize) -> Ident {
    numbered("domains", kind)
}

pub(super) fn part(number: usize) -> Ident {
    local(&format!("part{number}"))
}

pub(super) fn memo(number: usize) -> Ident {
    numbered("memo", number)
}

pub(super) fn reader(number: usize) -> Ident {
    numbered("reader", number)
}

pub(super) fn column(number: usize) -> Ident {
    numbered("column", number)
}

/// A type that stands beside the user's struct.
pub(super) fn companion(header: &Header, suffix: &str) -> Ident {
    let name = syn::ext::IdentExt::unraw(&header.name);
    Ident::new(&format!("__{name}{suffix}"), Span::call_site())
}

/// The name with `_` for each character that an identifier cannot have.
pub(super) fn sanitised(name: &str) -> String {
    name.replace(|c| !unicode_ident::is_xid_continue(c), "_")
}

/// Gives no identifier twice.
#[derive(Clone, Default)]
pub(super) struct Unique(SortedSet<String>);

impl Unique {
    pub fn reserve(&mut self, name: String) {
        self.0.insert(name);
    }

    /// `wanted`, which is an identifier and no keyword, or else `wanted_2` and so on.
    pub fn ident(&mut self, wanted: &str) -> Ident {
        let (mut name, mut count) = (wanted.to_owned(), 1);
        while !self.0.insert(name.clone()) {
            count += 1;
            name = format!("{wanted}_{count}");
        }
        local(&name)
    }
}

/// A literal for a long text, which keeps the text's lines and quotes as they are where it can.
pub(super) fn raw_string(text: &str) -> Literal {
    // A raw string can hold no carriage return, and rustc denies the marks of text direction there.
    let is_plain = |c: char| c.is_ascii() && c != '\r' || c.escape_debug().len() == 1;
    let mut hashes = String::from("#");
    while text.contains(&format!("\"{hashes}")) {
        hashes.push('#');
    }
    let raw = (text.chars().all(is_plain) && hashes.len() < 256)
        .then(|| format!("r{hashes}\"{text}\"{hashes}").parse().ok());
    raw.flatten().unwrap_or_else(|| Literal::string(text))
}

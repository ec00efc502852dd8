//! Every name that generated code introduces. All start with `__`, so they stay clear of the
//! user's also when the code is printed to a file and loses its hygiene.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;

use crate::plan::{RangeId, SetId};
use crate::program::{Header, RelationId, Var};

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

/// Whether a local's name has the number that its rule gave to a variable or a range.
pub(super) fn is_rules_own(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    stem.len() < name.len() && matches!(stem, "__v" | "__operand" | "__input" | "__range")
}

pub(super) fn variable(var: Var) -> Ident {
    numbered("v", var.0)
}

pub(super) fn set(id: SetId) -> Ident {
    numbered("s", id.0)
}

pub(super) fn recent(id: SetId) -> Ident {
    numbered("recent", id.0)
}

pub(super) fn slot(position: usize) -> Ident {
    numbered("slot", position)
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

pub(super) fn function(hash: u64) -> Ident {
    local(&format!("__f{hash:016x}"))
}

pub(super) fn part(number: usize) -> Ident {
    numbered("part", number)
}

pub(super) fn rule(number: usize) -> Ident {
    numbered("rule", number)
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

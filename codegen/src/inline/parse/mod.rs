//! Reads tokens into a [`Syntax`]. Each item, and each item of a body, is read by itself, and
//! left out if it is wrong.

mod body;
mod cfg;
mod foreign;
mod item;
mod parser;
mod patterns;
mod ranges;
mod split;
mod tokens;

use proc_macro2::{Span, TokenStream, TokenTree};

pub(super) use self::cfg::{Conditions, Configured, configure};
use self::parser::Parser;
use self::tokens::{is_word, open_fragments, without_prefix};
use super::syntax::Syntax;
use crate::diagnostic::Diagnostic;

pub(super) fn program(tokens: TokenStream, diagnostics: &mut Vec<Diagnostic>) -> Syntax {
    let tokens = foreign::without_crepe_declarations(open_fragments(tokens), diagnostics);
    let mut parser = Parser {
        syntax: Syntax::default(),
        seen_struct: false,
        rule_items: 0,
        diagnostics,
    };
    let items = split::items(&tokens, parser.diagnostics);
    for item in &items {
        if let Err(diagnostic) = parser.item(item) {
            parser.diagnostics.push(diagnostic);
        }
    }
    let first = items.first().map(|item| without_prefix(item));
    let first = first.and_then(<[_]>::first);
    if !first.is_some_and(|token| is_word(token, "struct")) {
        let span = first.map_or_else(Span::call_site, TokenTree::span);
        let problem = Diagnostic::new(span, "a program starts with its struct");
        parser
            .diagnostics
            .push(problem.with_help("write `struct Name;` before all other items"));
    }
    parser.syntax
}

/// The attributes and the visibility of the first item, and all that follows them.
pub(super) fn split_prefix(tokens: TokenStream) -> (Vec<TokenTree>, Vec<TokenTree>) {
    let mut prefix = Vec::from_iter(tokens);
    let rest = prefix.split_off(prefix.len() - without_prefix(&prefix).len());
    (prefix, rest)
}

//! Reads tokens into a [`Syntax`]. Each item, and each item of a body, is read by itself, and
//! left out if it is wrong.

mod body;
mod item;
mod parser;
mod ranges;
mod split;
mod tokens;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

use self::parser::Parser;
use self::tokens::{Tokens, inside, is_word, without_prefix};
use super::syntax::Syntax;
use crate::diagnostic::Diagnostic;

pub(super) fn program(tokens: TokenStream, diagnostics: &mut Vec<Diagnostic>) -> Syntax {
    let tokens = open_fragments(tokens);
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

/// Unwraps each `$item` that a `macro_rules!` passed on.
fn open_fragments(tokens: TokenStream) -> Vec<TokenTree> {
    let is_type = |tokens: Tokens| {
        let keyword = without_prefix(tokens).first();
        keyword.is_some_and(|word| is_word(word, "struct") || is_word(word, "enum"))
    };
    let open = |token| match &token {
        TokenTree::Group(g) if g.delimiter() == Delimiter::None && is_type(&inside(g)) => inside(g),
        _ => vec![token],
    };
    tokens.into_iter().flat_map(open).collect()
}

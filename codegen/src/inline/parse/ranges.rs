//! Lets or-patterns of ranges be read as expressions.
//!
//! In a pattern `..=` binds tighter than `|`, and in an expression looser. So in
//! `'a'..='z' | '_'` each range is put in invisible brackets.

use proc_macro2::{Delimiter, Group, TokenTree};
use syn::Pat;

use super::tokens::{Tokens, identifiers, inside, is_mark, parse_with, starts_with};
use crate::inline::syntax::is_variable;

pub(super) fn grouped(tokens: Tokens) -> Vec<TokenTree> {
    let mut result = Vec::new();
    for field in tokens.split_inclusive(|token| is_mark(token, ',')) {
        let is_labelled = starts_with(&field[1..], ":") && !starts_with(&field[1..], "::");
        let (label, value) = field.split_at(if is_labelled { 2 } else { 0 });
        let has_comma = value.last().is_some_and(|last| is_mark(last, ','));
        let (value, comma) = value.split_at(value.len() - usize::from(has_comma));
        result.extend_from_slice(label);
        result.extend(choices(&nested(value)));
        result.extend_from_slice(comma);
    }
    result
}

fn nested(tokens: Tokens) -> Vec<TokenTree> {
    let mut tokens = tokens.to_vec();
    let mut in_macro = false;
    for token in &mut tokens {
        if let TokenTree::Group(group) = token
            && !in_macro
            && group.delimiter() != Delimiter::None
        {
            let span = group.span();
            *group = Group::new(
                group.delimiter(),
                grouped(&inside(group)).into_iter().collect(),
            );
            group.set_span(span);
        }
        in_macro = is_mark(token, '!');
    }
    tokens
}

fn choices(tokens: Tokens) -> Vec<TokenTree> {
    let is_bar = |token: &TokenTree| is_mark(token, '|');
    let is_range = |tokens: Tokens| tokens.windows(2).any(|pair| starts_with(pair, ".."));
    let is_fixed = |choice: Tokens| {
        let in_path = choice.iter().any(|token| is_mark(token, ':'));
        !is_range(choice) || in_path || !identifiers(choice).iter().any(is_variable)
    };
    let is_pattern = || {
        tokens.split(is_bar).all(is_fixed)
            && parse_with(Pat::parse_multi, tokens, tokens[0].span()).is_ok()
    };
    if !(tokens.iter().any(is_bar) && is_range(tokens) && is_pattern()) {
        return tokens.to_vec();
    }
    let mut result = Vec::new();
    for piece in tokens.split_inclusive(is_bar) {
        let (choice, bar) = piece.split_at(piece.iter().position(is_bar).unwrap_or(piece.len()));
        if is_range(choice) {
            let mut group = Group::new(Delimiter::None, choice.iter().cloned().collect());
            group.set_span(choice[0].span());
            result.push(group.into());
        } else {
            result.extend_from_slice(choice);
        }
        result.extend_from_slice(bar);
    }
    result
}

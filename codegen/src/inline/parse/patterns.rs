//! Lets `x @ pattern` and `ref x` be read as expressions: as an assignment, and with an attribute.

use proc_macro2::{Delimiter, Group, Punct, Spacing, TokenTree};
use quote::quote_spanned;

use super::tokens::{Tokens, inside, is_mark, is_word, regrouped, starts_with};
use crate::inline::syntax::is_capitalized;

/// For tokens that are no expression as they stand.
pub(super) fn as_expressions(tokens: Tokens) -> Vec<TokenTree> {
    let mut result = Vec::new();
    for field in tokens.split_inclusive(|token| is_mark(token, ',')) {
        let is_labelled = starts_with(&field[1..], ":") && !starts_with(&field[1..], "::");
        let (label, value) = field.split_at(if is_labelled { 2 } else { 0 });
        result.extend_from_slice(label);
        for choice in value.split_inclusive(|token| is_mark(token, '|') || is_mark(token, ',')) {
            let has_end = choice
                .last()
                .is_some_and(|last| is_mark(last, '|') || is_mark(last, ','));
            let (choice, end) = choice.split_at(choice.len() - usize::from(has_end));
            result.extend(one(choice));
            result.extend_from_slice(end);
        }
    }
    result
}

fn one(tokens: Tokens) -> Vec<TokenTree> {
    if let Some(at) = tokens.iter().take(3).position(|token| is_mark(token, '@')) {
        let mut equals = Punct::new('=', Spacing::Alone);
        equals.set_span(tokens[at].span());
        let both = [
            one(&tokens[..at]),
            vec![equals.into()],
            one(&tokens[at + 1..]),
        ]
        .concat();
        let mut group = Group::new(Delimiter::None, both.into_iter().collect());
        group.set_span(tokens[0].span());
        return vec![group.into()];
    }
    if let [keyword, name @ TokenTree::Ident(_)] = tokens
        && is_word(keyword, "ref")
    {
        return quote_spanned!(name.span()=> #[by_reference] #name)
            .into_iter()
            .collect();
    }
    let nested = |(at, token): (usize, &TokenTree)| {
        let before = at.checked_sub(1).map(|at| &tokens[at]);
        let has_name = matches!(before, Some(TokenTree::Ident(name)) if is_capitalized(name));
        match token {
            TokenTree::Group(group)
                if has_name
                    || (before.is_none_or(|mark| is_mark(mark, '&'))
                        && group.delimiter() != Delimiter::Brace) =>
            {
                regrouped(group, as_expressions(&inside(group)).into_iter().collect()).into()
            }
            other => other.clone(),
        }
    };
    tokens.iter().enumerate().map(nested).collect()
}

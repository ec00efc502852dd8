//! Cuts a program into its items before any is parsed, so that a mistake spoils only its own.
//!
//! An item that ends with `.`, or with nothing, is reported and then read as if it had its `;`.

use proc_macro2::{Delimiter, TokenTree};

use super::tokens::{
    Tokens, attributes_length, is_group, is_mark, is_word, leading_atom, starts_with,
    visibility_length,
};
use crate::diagnostic::Diagnostic;

const KEYWORDS: [&str; 6] = ["input", "output", "relation", "query", "enum", "struct"];
/// Items that end with their braces.
const BRACED: [&str; 6] = ["struct", "enum", "impl", "fn", "mod", "trait"];

/// No item is empty, and none includes its `;`.
pub(super) fn items<'a>(
    mut tokens: Tokens<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Tokens<'a>> {
    let mut items = Vec::new();
    while !tokens.is_empty() {
        let (length, end) = first_item(tokens);
        let (item, rest) = tokens.split_at(length);
        tokens = rest;
        match end {
            End::Brace => {}
            End::Semicolon => tokens = &rest[1..],
            End::Dot => {
                let problem = Diagnostic::new(rest[0].span(), "expected `;`, found `.`");
                diagnostics.push(problem.with_help("rules, facts and declarations end with `;`"));
                tokens = &rest[1..];
            }
            End::Missing => {
                let problem = Diagnostic::new(item[length - 1].span(), "expected `;` after this");
                diagnostics.push(problem.with_help("rules, facts and declarations end with `;`"));
            }
        }
        if !item.is_empty() {
            items.push(item);
        }
    }
    items
}

enum End {
    Semicolon,
    Brace,
    Dot,
    Missing,
}

fn first_item(tokens: Tokens) -> (usize, End) {
    let mut start = attributes_length(tokens);
    start += visibility_length(&tokens[start..]);
    let is_braced = |first: &TokenTree| BRACED.iter().any(|word| is_word(first, word));
    let braced = tokens.get(start).is_some_and(is_braced);
    let mut in_body = false;
    for index in start..tokens.len() {
        let (before, rest) = (&tokens[start..index], &tokens[index..]);
        if is_mark(&rest[0], ';') {
            return (index, End::Semicolon);
        } else if braced && is_group(&rest[0], Delimiter::Brace) {
            return (index + 1, End::Brace);
        } else if is_mark(&rest[0], '.') && is_full_stop(before, &rest[1..], in_body) {
            return (index, End::Dot);
        } else if may_end(before) && (starts_item(rest) || starts_fact(before, rest)) {
            return (index, End::Missing);
        }
        in_body |= neck_length(rest).is_some();
    }
    (tokens.len(), End::Missing)
}

/// How many tokens the `:-` at the start takes, or what other dialects write for it.
pub(super) fn neck_length(tokens: Tokens) -> Option<usize> {
    let neck = [":-", "<--", "<-"]
        .into_iter()
        .find(|neck| starts_with(tokens, neck));
    neck.map(str::len)
}

/// Whether a `.` between these ends an item, and does not call a method.
fn is_full_stop(before: Tokens, mut after: Tokens, in_body: bool) -> bool {
    if before
        .last()
        .is_none_or(|last| matches!(last, TokenTree::Punct(_)))
    {
        return false;
    }
    // Facts that end in dots look like a chain of calls, until the last.
    for _ in 0..1024 {
        if after.is_empty() || is_mark(&after[0], ';') || starts_item(after) {
            return true;
        } else if leading_atom(after).is_none() || !starts_with(&after[2..], ".") {
            return !in_body && leading_atom(after).is_some();
        } else if !in_body {
            return true;
        }
        after = &after[3..];
    }
    true
}

fn may_end(before: Tokens) -> bool {
    match before {
        [] | [.., TokenTree::Punct(_)] => false,
        [.., last] => !KEYWORDS.iter().any(|word| is_word(last, word)),
    }
}

/// Two atoms with nothing between them, outside a body.
fn starts_fact(before: Tokens, rest: Tokens) -> bool {
    let is_declaration = KEYWORDS.iter().any(|word| is_word(&before[0], word));
    let is_whole = before.len() <= if is_declaration { 4 } else { 2 };
    let after_brackets = before
        .last()
        .is_some_and(|last| is_group(last, Delimiter::Parenthesis));
    is_whole && after_brackets && leading_atom(rest).is_some()
}

/// Whether `tokens` start with what can only be a new item.
fn starts_item(mut tokens: Tokens) -> bool {
    if let [keyword, TokenTree::Ident(name), ..] = tokens
        && KEYWORDS.iter().any(|word| is_word(keyword, word))
    {
        return name != "as" && name != "in";
    }
    if attributes_length(&tokens[..tokens.len().min(2)]) > 0 {
        return true;
    }
    while leading_atom(tokens).is_some() {
        if !starts_with(&tokens[2..], ",") {
            return starts_with(&tokens[2..], ":-") || starts_with(&tokens[2..], "<--");
        }
        tokens = &tokens[3..];
    }
    false
}

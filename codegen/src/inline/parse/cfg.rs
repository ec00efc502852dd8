//! Takes a program's tokens, and gives them as `#[cfg]` and `#[cfg_attr]` leave them: on items, and
//! on the fields and variants of types.

use proc_macro2::{Delimiter, Group, Literal, TokenStream, TokenTree};
use quote::quote;
use terrine_common::sorted::SortedMap;

use super::split;
use super::tokens::{
    Tokens, attributes_length, identifiers, inside, is_mark, is_word, open_fragments, regrouped,
    without_prefix,
};
use crate::diagnostic::Diagnostic;
use crate::inline::limits;

/// Each takes a call of the macro, and rustc limits how deep those nest.
const MOST_CONDITIONS: usize = 64;

/// Whether each condition holds, by the literal of its text.
pub(in crate::inline) type Conditions = SortedMap<String, bool>;

pub(in crate::inline) enum Configured {
    Items(TokenStream),
    /// The struct itself is left out.
    Absent,
    /// A condition that is not known yet, after its key.
    Undecided(Literal, TokenStream),
}

type Decided<T> = Result<T, (Literal, TokenStream)>;

pub(in crate::inline) fn configure(
    written: TokenStream,
    conditions: &Conditions,
    diagnostics: &mut Vec<Diagnostic>,
) -> Configured {
    let (tokens, mut problems) = (open_fragments(written.clone()), Vec::new());
    let items = split::items(&tokens, &mut problems);
    let is_condition = |name: &proc_macro2::Ident| name == "cfg" || name == "cfg_attr";
    if items.iter().any(|item| limits::check(item).is_err())
        || !identifiers(&tokens).iter().any(is_condition)
    {
        return Configured::Items(written);
    }
    let kept: Decided<Vec<_>> = items
        .iter()
        .map(|item| configured(item, conditions))
        .collect();
    match kept {
        Err((_, condition)) if conditions.len() >= MOST_CONDITIONS => {
            let span = crate::inline::expression::start(&condition);
            diagnostics.push(limits::exceeded(
                span,
                "too many different conditions",
                MOST_CONDITIONS,
            ));
            Configured::Items(TokenStream::new())
        }
        Err((key, condition)) => Configured::Undecided(key, condition),
        Ok(kept) if kept.first().is_some_and(Option::is_none) => Configured::Absent,
        Ok(kept) => {
            diagnostics.extend(problems);
            let kept = kept.into_iter().flatten();
            Configured::Items(quote!(#(#kept;)*))
        }
    }
}

/// An item, a field or a variant, unless it is left out.
fn configured(item: Tokens, conditions: &Conditions) -> Decided<Option<TokenStream>> {
    let (attributes, rest) = item.split_at(attributes_length(item));
    let mut result = TokenStream::new();
    for pair in attributes.chunks(2) {
        let [mark, TokenTree::Group(brackets)] = pair else {
            continue;
        };
        let Some(kept) = attribute(&inside(brackets), conditions)? else {
            return Ok(None);
        };
        let kept = kept.into_iter().map(|tokens| regrouped(brackets, tokens));
        result.extend(quote!(#(#mark #kept)*));
    }
    let keyword = without_prefix(rest).first();
    match (keyword, rest) {
        (Some(word), [start @ .., TokenTree::Group(members)])
            if is_word(word, "struct") || is_word(word, "enum") =>
        {
            let members = self::members(members, conditions)?;
            result.extend(quote!(#(#start)* #members));
        }
        _ => result.extend(rest.iter().cloned()),
    }
    Ok(Some(result))
}

/// The fields or the variants in these brackets.
fn members(list: &Group, conditions: &Conditions) -> Decided<Group> {
    let (tokens, mut kept) = (inside(list), Vec::new());
    for member in split_members(&tokens) {
        let Some(member) = configured(member, conditions)? else {
            continue;
        };
        let mut member = Vec::from_iter(member);
        let start = member.len() - without_prefix(&member).len();
        if let [TokenTree::Ident(_), TokenTree::Group(fields)] = &mut member[start..] {
            *fields = members(fields, conditions)?;
        }
        kept.push(TokenStream::from_iter(member));
    }
    Ok(regrouped(list, quote!(#(#kept),*)))
}

fn split_members(tokens: Tokens<'_>) -> Vec<Tokens<'_>> {
    let (mut depth, mut follows_minus) = (0_usize, false);
    let is_end = |token: &TokenTree| {
        let closes = is_mark(token, '>') && !follows_minus;
        follows_minus = is_mark(token, '-');
        depth = (depth + usize::from(is_mark(token, '<'))).saturating_sub(usize::from(closes));
        depth == 0 && is_mark(token, ',')
    };
    tokens
        .split(is_end)
        .filter(|member| !member.is_empty())
        .collect()
}

/// The attributes that one stands for; none if it leaves its item out.
fn attribute(tokens: Tokens, conditions: &Conditions) -> Decided<Option<Vec<TokenStream>>> {
    let holds = |condition: Tokens| {
        let condition = TokenStream::from_iter(condition.iter().cloned());
        let key = Literal::string(&condition.to_string());
        conditions
            .get(&key.to_string())
            .copied()
            .ok_or((key, condition))
    };
    let (name, arguments) = match tokens {
        [name, TokenTree::Group(list)] if list.delimiter() == Delimiter::Parenthesis => {
            (name, inside(list))
        }
        _ => return Ok(Some(vec![tokens.iter().cloned().collect()])),
    };
    let parts = Vec::from_iter(
        arguments
            .split(|token| is_mark(token, ','))
            .filter(|part| !part.is_empty()),
    );
    match &parts[..] {
        [condition] if is_word(name, "cfg") => Ok(holds(condition)?.then(Vec::new)),
        [condition, others @ ..] if is_word(name, "cfg_attr") => {
            let others = if holds(condition)? { others } else { &[] };
            let each: Decided<Option<Vec<_>>> = others
                .iter()
                .map(|other| attribute(other, conditions))
                .collect();
            Ok(each?.map(|all| all.concat()))
        }
        _ => Ok(Some(vec![tokens.iter().cloned().collect()])),
    }
}

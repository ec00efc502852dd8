//! Small questions about slices of tokens, and the way to hand a slice to syn. None keeps state or
//! reports anything.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use syn::parse::Parser;

use crate::diagnostic::Diagnostic;
use crate::inline::arrows::without_arrows;

pub(super) type Tokens<'a> = &'a [TokenTree];

pub(super) fn inside(group: &Group) -> Vec<TokenTree> {
    group.stream().into_iter().collect()
}

/// Whether `tokens` start with these punctuation marks.
pub(super) fn starts_with(tokens: Tokens, marks: &str) -> bool {
    let is = |(token, mark)| is_mark(token, mark);
    tokens.len() >= marks.len() && tokens.iter().zip(marks.chars()).all(is)
}

pub(super) fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}

pub(super) fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == word)
}

pub(super) fn is_group(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

/// The name and the brackets, if `tokens` start with `name(..)` or `name { .. }`.
pub(super) fn leading_atom(tokens: Tokens<'_>) -> Option<(&Ident, &Group)> {
    match tokens {
        [TokenTree::Ident(name), TokenTree::Group(group), ..]
            if matches!(group.delimiter(), Delimiter::Parenthesis | Delimiter::Brace) =>
        {
            Some((name, group))
        }
        _ => None,
    }
}

/// How many tokens the attributes at the start take.
pub(super) fn attributes_length(tokens: Tokens) -> usize {
    let is_attribute =
        |[mark, group]: &&[TokenTree; 2]| is_mark(mark, '#') && is_group(group, Delimiter::Bracket);
    let (pairs, _) = tokens.as_chunks();
    2 * pairs.iter().take_while(is_attribute).count()
}

/// How many tokens the visibility at the start takes.
pub(super) fn visibility_length(tokens: Tokens) -> usize {
    match tokens {
        [word, scope, ..] if is_word(word, "pub") && is_group(scope, Delimiter::Parenthesis) => 2,
        [word, ..] if is_word(word, "pub") => 1,
        // A `$vis` from a `macro_rules!`.
        [TokenTree::Group(group), ..] if group.delimiter() == Delimiter::None => {
            let first = group.stream().into_iter().next();
            usize::from(first.is_none_or(|word| is_word(&word, "pub")))
        }
        _ => 0,
    }
}

/// Splits at each comma that is not among generic arguments. Each piece comes with the span of
/// the comma after it; a trailing comma adds no piece.
pub(super) fn split_commas(tokens: Tokens<'_>) -> Vec<(Tokens<'_>, Span)> {
    let mut pieces = Vec::new();
    let (mut start, mut generics) = (0, 0_usize);
    for (index, token) in tokens.iter().enumerate() {
        let before = &tokens[start..index];
        let follows = |mark| before.last().is_some_and(|last| is_mark(last, mark));
        if is_mark(token, '<')
            && (generics > 0 || before.is_empty() || follows(':') || follows('='))
        {
            generics += 1;
        } else if is_mark(token, '>') && !follows('-') {
            generics = generics.saturating_sub(1);
        } else if is_mark(token, ',') && generics == 0 {
            pieces.push((before, token.span()));
            start = index + 1;
        }
    }
    if let [.., last] = &tokens[start..] {
        pieces.push((&tokens[start..], last.span()));
    }
    pieces
}

/// Parses all of `tokens`. If they end too soon, the error stands at `end`.
pub(super) fn parse_with<P: Parser>(
    parser: P,
    tokens: Tokens,
    end: Span,
) -> Result<P::Output, Diagnostic> {
    let stream = without_arrows(TokenStream::from_iter(tokens.iter().cloned()));
    parser.parse2(stream).map_err(|error| {
        let message = error.to_string();
        match message.strip_prefix("unexpected end of input") {
            // Outside all brackets, syn has no better place than the whole macro.
            Some(expected) if is_whole_macro(error.span()) => {
                let span = tokens.last().map_or(end, TokenTree::span);
                let expected = expected.strip_prefix(", ").unwrap_or("expected more");
                Diagnostic::new(span, format!("{expected} after this"))
            }
            _ => error.into(),
        }
    })
}

/// Spans have no equality, but their debug forms hold their positions.
fn is_whole_macro(span: Span) -> bool {
    format!("{span:?}") == format!("{:?}", Span::call_site())
}

/// Every identifier at any depth.
pub(super) fn identifiers(tokens: Tokens) -> Vec<Ident> {
    let of = |token: &TokenTree| match token {
        TokenTree::Ident(ident) => vec![ident.clone()],
        TokenTree::Group(group) => identifiers(&inside(group)),
        _ => Vec::new(),
    };
    tokens.iter().flat_map(of).collect()
}

/// An item, less its attributes and visibility.
pub(super) fn without_prefix(item: Tokens<'_>) -> Tokens<'_> {
    let rest = &item[attributes_length(item)..];
    &rest[visibility_length(rest)..]
}

/// Unwraps each `$item` that a `macro_rules!` passed on.
pub(super) fn open_fragments(tokens: TokenStream) -> Vec<TokenTree> {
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

/// Other tokens in the same brackets.
pub(super) fn regrouped(like: &Group, tokens: TokenStream) -> Group {
    let mut group = Group::new(like.delimiter(), tokens);
    group.set_span(like.span());
    group
}

//! Knows the syntax of Ascent and Crepe well enough to give Terrine's spelling of it.

use proc_macro2::{Ident, TokenTree};

use super::tokens::{Tokens, is_mark, is_word, leading_atom, starts_with, without_prefix};
use crate::diagnostic::Diagnostic;
use crate::inline::syntax::{Declaration, name_of};
use crate::inline::text;

/// Reports each `@input struct Edge(..)`, and leaves `input Edge(..)` in its place.
pub(super) fn without_crepe_declarations(
    tokens: Vec<TokenTree>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<TokenTree> {
    let (mut kept, mut rest) = (Vec::new(), &tokens[..]);
    while let [first, others @ ..] = rest {
        if let [role, after @ ..] = others
            && is_mark(first, '@')
            && (is_word(role, "input") || is_word(role, "output"))
            && let [keyword, declared @ ..] = without_prefix(after)
            && let (true, Some((name, _))) = (is_word(keyword, "struct"), leading_atom(declared))
        {
            let own = format!(
                "{role} {}{}",
                snake_case(name),
                text::of_trees(&declared[1..2])
            );
            let problem = Diagnostic::new(
                first.span(),
                format!("a relation is not declared with `@{role} struct`"),
            );
            diagnostics.push(problem.with_help(format!("write `{own};`")));
            kept.push(role.clone());
            rest = declared;
        } else {
            kept.push(first.clone());
            rest = others;
        }
    }
    kept
}

fn snake_case(name: &Ident) -> String {
    let letter = |(at, letter): (usize, char)| {
        let joint = if at > 0 && letter.is_uppercase() {
            "_"
        } else {
            ""
        };
        format!("{joint}{}", letter.to_lowercase())
    };
    name_of(name).chars().enumerate().map(letter).collect()
}

/// The help for `lattice name(..)`. `rest` starts at the name.
pub(super) fn lattice(rest: Tokens) -> String {
    let name = rest.first().map(ToString::to_string).unwrap_or_default();
    format!(
        "mark the last column: `output {name}(.., #[max] T);` for a number, `#[min] T` for a `Dual<T>`, and `#[lattice] T` for any other lattice"
    )
}

/// The help for `name(..) = rows`.
pub(super) fn initial_rows(name: &Ident, rows: Tokens) -> String {
    let rows = text::of_trees(rows);
    format!(
        "for initial rows, write facts such as `{name}(..);`, or a rule: `{name}(..) :- for (..) in {rows};`"
    )
}

/// The error for `agg result = function(values) in atom`, if the tokens are that.
pub(super) fn aggregate(tokens: Tokens) -> Option<Diagnostic> {
    let [word, rest @ ..] = tokens else {
        return None;
    };
    let keyword = rest.iter().position(|token| is_word(token, "in"))?;
    let (call, atom) = (
        text::of_trees(&rest[..keyword]),
        text::of_trees(&rest[keyword + 1..]),
    );
    let help = format!(
        "write `{} {{ {atom} }}`",
        call.strip_suffix("()").unwrap_or(&call)
    );
    is_word(word, "agg")
        .then(|| Diagnostic::new(word.span(), "an aggregate has no `agg`").with_help(help))
}

/// The error for atoms that `|`, `||` or `&&` joins, if the tokens have any.
pub(super) fn connective(tokens: Tokens, relations: &[Declaration]) -> Option<Diagnostic> {
    let is_atom = |piece: &Tokens| {
        let piece = &piece[usize::from(starts_with(piece, "!"))..];
        let atom = leading_atom(piece).filter(|_| piece.len() == 2);
        atom.is_some_and(|(name, _)| relations.iter().any(|relation| relation.name == *name))
    };
    let ways = [
        (
            '|',
            "; ",
            "alternatives stand in parentheses, with `;` between them",
        ),
        ('&', ", ", "the items of a body are joined by `,`"),
    ];
    ways.into_iter().find_map(|(mark, joint, message)| {
        let span = tokens.iter().find(|token| is_mark(token, mark))?.span();
        let pieces = Vec::from_iter(
            tokens
                .split(|token| is_mark(token, mark))
                .filter(|piece| !piece.is_empty()),
        );
        let own = Vec::from_iter(pieces.iter().map(|piece| text::of_trees(piece))).join(joint);
        let own = if mark == '|' { format!("({own})") } else { own };
        (pieces.len() > 1 && pieces.iter().any(is_atom))
            .then(|| Diagnostic::new(span, message).with_help(format!("write `{own}`")))
    })
}

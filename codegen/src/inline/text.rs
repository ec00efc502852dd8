//! Tokens as one line of text, for plans, proofs and messages.
//!
//! What stands in brackets keeps the user's spacing if the compiler knows it. The rest is spaced
//! as rustfmt would, nearly.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use quote::ToTokens;

const OPERATORS: [&str; 22] = [
    "..=", "<<=", ">>=", "::", ":-", "..", "==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "->",
    "=>", "+=", "-=", "*=", "/=", "%=", "|=",
];
const SPACED_KEYWORDS: [&str; 11] = [
    "as", "distinct", "else", "for", "if", "in", "let", "match", "move", "mut", "return",
];

pub(super) fn of(tokens: &impl ToTokens) -> String {
    line(tokens.to_token_stream())
}

pub(super) fn of_trees(tokens: &[TokenTree]) -> String {
    line(tokens.iter().cloned().collect())
}

#[derive(Default)]
struct Line {
    text: String,
    /// The next token follows with no space.
    glued: bool,
    /// The last token ends an operand, so an operator after it is binary.
    after_operand: bool,
    open_generics: usize,
    in_closure_head: bool,
}

fn line(tokens: TokenStream) -> String {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut line = Line::default();
    let mut rest = &tokens[..];
    while let Some(token) = rest.first() {
        let mut length = 1;
        match token {
            TokenTree::Group(group) => {
                let is_call = line.after_operand && group.delimiter() != Delimiter::Brace;
                line.push(&bracketed(group), is_call, false, true);
            }
            TokenTree::Punct(_) => {
                let symbol = operator(rest, line.open_generics > 0);
                length = symbol.len();
                line.push_operator(&symbol);
            }
            word => {
                let word = word.to_string();
                line.push(
                    &word,
                    false,
                    false,
                    !SPACED_KEYWORDS.contains(&word.as_str()),
                );
            }
        }
        rest = &rest[length..];
    }
    line.text
}

impl Line {
    fn push(&mut self, text: &str, glue_left: bool, glue_right: bool, is_operand: bool) {
        if !(self.glued || glue_left || self.text.is_empty()) {
            self.text.push(' ');
        }
        self.text.push_str(text);
        self.glued = glue_right;
        self.after_operand = is_operand;
    }

    fn push_operator(&mut self, symbol: &str) {
        let binary = self.after_operand;
        let (left, right, is_operand) = match symbol {
            "," | ";" | ":" => (true, false, false),
            "?" => (true, false, true),
            "." | "::" | ".." | "..=" | "!" => (binary, true, false),
            "<" if !binary || self.open_generics > 0 => {
                self.open_generics += 1;
                (binary, true, false)
            }
            ">" if self.open_generics > 0 => {
                self.open_generics -= 1;
                (true, false, true)
            }
            "|" if self.in_closure_head || !binary => {
                self.in_closure_head ^= true;
                (!self.in_closure_head, self.in_closure_head, false)
            }
            "-" | "*" | "&" | "&&" | "'" | "#" => (false, !binary, false),
            _ => (false, false, false),
        };
        self.push(symbol, left, right, is_operand);
    }
}

/// The longest operator at the start of `tokens`.
fn operator(tokens: &[TokenTree], in_generics: bool) -> String {
    let mut run = String::new();
    for token in tokens.iter().take(3) {
        let TokenTree::Punct(punct) = token else {
            break;
        };
        run.push(punct.as_char());
        let closes = in_generics && punct.as_char() == '>';
        // `:-` is two tokens to Rust, so a `macro_rules!` may lose their spacing.
        if closes || (punct.spacing() == Spacing::Alone && run != ":") {
            break;
        }
    }
    let known = OPERATORS.iter().find(|symbol| run.starts_with(**symbol));
    run.truncate(known.map_or(1, |symbol| symbol.len()));
    run
}

fn bracketed(group: &Group) -> String {
    let inner = line(group.stream());
    let tidy = match group.delimiter() {
        Delimiter::Parenthesis => format!("({inner})"),
        Delimiter::Bracket => format!("[{inner}]"),
        Delimiter::Brace if inner.is_empty() => "{}".to_owned(),
        Delimiter::Brace => format!("{{ {inner} }}"),
        Delimiter::None => return inner,
    };
    // The source may hold comments, or the `$x` of a macro that wrote these tokens.
    let is_faithful = |source: &String| {
        let ink = |c: &char| !c.is_whitespace();
        !source.contains('\n') && source.chars().filter(ink).eq(tidy.chars().filter(ink))
    };
    group
        .span()
        .source_text()
        .filter(is_faithful)
        .unwrap_or(tidy)
}

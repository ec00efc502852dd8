//! The limits on nesting and size. They are checked on bare tokens, with no recursion, so that
//! nothing later can overflow the stack or take long.

use proc_macro2::{Delimiter, Span, TokenTree};

use crate::diagnostic::Diagnostic;

/// Brackets inside one another.
const MAX_NESTING: usize = 128;
/// Operators, calls and keywords that an expression or a type stacks on one another.
const MAX_CHAIN: usize = 384;
/// Tokens in one item.
const MAX_TOKENS: usize = 100_000;
/// Heads and body items in one rule, nested ones included.
pub(super) const MAX_RULE_ITEMS: usize = 512;
/// Variables, constants, patterns and expressions in one rule.
pub(super) const MAX_RULE_VALUES: usize = 2048;
pub(super) const MAX_COLUMNS: usize = 32;

/// The keywords after which Rust's grammar recurses with no bracket or operator.
const NESTING_KEYWORDS: [&str; 14] = [
    "as", "become", "box", "break", "dyn", "for", "if", "impl", "in", "let", "match", "return",
    "while", "yield",
];

/// An upper bound on the depth of the syntax tree, inside one pair of brackets.
#[derive(Default)]
struct Depth {
    /// What the enclosing brackets had reached.
    outer: usize,
    /// Since the last separator.
    chain: usize,
    /// Each `<` or `|` that may have opened a list, in which a comma ends nothing.
    lists: usize,
    after_equals: bool,
}

impl Depth {
    fn step(&mut self, token: &TokenTree) -> usize {
        let after_equals = std::mem::take(&mut self.after_equals);
        match token {
            TokenTree::Punct(punct) => match punct.as_char() {
                ':' | '\'' | '#' => {}
                ',' if self.lists > 0 => self.chain = self.chain.min(self.lists * 2),
                ',' => self.chain = 0,
                ';' => (self.chain, self.lists) = (0, 0),
                '>' if after_equals => (self.chain, self.lists) = (0, 0),
                symbol => {
                    self.chain += 1;
                    self.lists += usize::from(matches!(symbol, '<' | '|'));
                    self.after_equals = symbol == '=';
                }
            },
            TokenTree::Ident(word) => {
                self.chain += usize::from(NESTING_KEYWORDS.contains(&word.to_string().as_str()));
            }
            TokenTree::Group(group) => {
                self.chain += usize::from(group.delimiter() != Delimiter::None);
            }
            TokenTree::Literal(_) => {}
        }
        self.outer + self.chain
    }
}

/// Checks the tokens of one item.
pub(super) fn check(item: &[TokenTree]) -> Result<(), Diagnostic> {
    let mut open = vec![(Vec::from(item).into_iter(), Depth::default())];
    let mut count = 0;
    let mut after_hash = false;
    while let Some((tokens, depth)) = open.last_mut() {
        let Some(token) = tokens.next() else {
            open.pop();
            continue;
        };
        count += 1;
        // Attributes, and so the lines of a doc comment, stand side by side.
        let outer = if after_hash && matches!(token, TokenTree::Group(_)) {
            depth.outer + depth.chain
        } else {
            depth.step(&token)
        };
        after_hash = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '#');
        if let TokenTree::Group(group) = &token {
            let inner: Vec<_> = group.stream().into_iter().collect();
            open.push((
                inner.into_iter(),
                Depth {
                    outer,
                    ..Depth::default()
                },
            ));
        }
        if open.len() > MAX_NESTING + 1 {
            return Err(
                exceeded(token.span(), "brackets nest too deeply", MAX_NESTING)
                    .with_help("give an inner part a name, with an equation or a Rust function"),
            );
        } else if outer > MAX_CHAIN {
            return Err(
                exceeded(token.span(), "too many operators in a row", MAX_CHAIN)
                    .with_help("move the expression into a Rust function"),
            );
        } else if count > MAX_TOKENS {
            return Err(
                exceeded(item[0].span(), "too many tokens in one item", MAX_TOKENS)
                    .with_help("move the data into an input, or the code into a Rust function"),
            );
        }
    }
    Ok(())
}

pub(super) fn exceeded(span: Span, what: &str, limit: usize) -> Diagnostic {
    Diagnostic::new(span, format!("{what}: the limit is {limit}"))
}

//! The limits on nesting and size. They are checked on bare tokens, with no recursion, so that
//! nothing later can overflow the stack or take long.

use proc_macro2::{Span, TokenTree};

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
    /// The chain at the last `<` or `|` that may have opened a list, where a comma ends nothing.
    list: usize,
    /// The last token, if it was punctuation.
    previous: Option<char>,
    /// The last token ends an operand or is a binary `&`, so no type starts at the next.
    after_operand: bool,
    /// After the `:-` of a rule, where the parser cuts at commas before it reads `x < y`.
    in_body: bool,
}

impl Depth {
    fn step(&mut self, token: &TokenTree, is_top: bool) -> usize {
        let previous = self.previous.take();
        let is_binary = std::mem::replace(&mut self.after_operand, true);
        match token {
            TokenTree::Punct(punct) => {
                self.previous = Some(punct.as_char());
                self.in_body |= is_top && previous == Some(':') && punct.as_char() == '-';
                self.after_operand = is_binary && previous.is_none() && punct.as_char() == '&';
                self.mark(punct.as_char(), previous, is_binary);
            }
            TokenTree::Ident(word) => {
                self.after_operand = previous != Some('\'') && word != "mut" && word != "const";
                self.chain += usize::from(NESTING_KEYWORDS.contains(&word.to_string().as_str()));
            }
            // Attributes, and so the lines of a doc comment, stand side by side.
            TokenTree::Group(_) => self.chain += usize::from(previous != Some('#')),
            TokenTree::Literal(_) => {}
        }
        self.outer + self.chain
    }

    /// What may start a type counts for more, since types take the most stack to parse.
    fn mark(&mut self, mark: char, previous: Option<char>, is_binary: bool) {
        match mark {
            ':' | '\'' | '#' => {}
            ',' => self.chain = self.list,
            ';' => (self.chain, self.list) = (0, 0),
            '>' if previous == Some('=') => (self.chain, self.list) = (0, 0),
            '<' if self.in_body && self.list == 0 && previous.is_none() => self.chain += 5,
            '<' | '|' => {
                self.chain += if mark == '<' { 5 } else { 1 };
                self.list = self.chain;
            }
            '&' | '*' | '>' if !is_binary => self.chain += 4,
            _ => self.chain += 1,
        }
    }
}

/// Checks the tokens of one item.
pub(super) fn check(item: &[TokenTree]) -> Result<(), Diagnostic> {
    let mut open = vec![(Vec::from(item).into_iter(), Depth::default())];
    let mut count = 0;
    loop {
        let is_top = open.len() == 1;
        let Some((tokens, depth)) = open.last_mut() else {
            return Ok(());
        };
        let Some(token) = tokens.next() else {
            open.pop();
            continue;
        };
        count += 1;
        let outer = depth.step(&token, is_top);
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
                    .with_help("move a part into a Rust function, or a type alias"),
            );
        } else if count > MAX_TOKENS {
            return Err(
                exceeded(item[0].span(), "too many tokens in one item", MAX_TOKENS)
                    .with_help("move the data into an input, or the code into a Rust function"),
            );
        }
    }
}

pub(super) fn exceeded(span: Span, what: &str, limit: usize) -> Diagnostic {
    Diagnostic::new(span, format!("{what}: the limit is {limit}"))
}

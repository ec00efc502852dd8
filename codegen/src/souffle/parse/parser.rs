//! A position among the tokens, and the steps that all parts of the grammar are made of. The last
//! token is the end, which is never passed, so looking ahead cannot fail.

use super::lexer::{self, Token, TokenKind};
use crate::souffle::ast::Name;
use crate::souffle::source::{Problem, Problems, Span};

/// How deep brackets, operators and components may nest.
pub(super) const MAX_DEPTH: usize = 256;
/// What an aggregate or a component counts as, for the stack that it takes.
pub(super) const BLOCK_LEVELS: usize = 8;

pub(super) type Parsed<T> = Result<T, Problem>;

pub(super) struct Parser<'a> {
    pub tokens: Vec<Token<'a>>,
    pub at: usize,
    pub depth: usize,
    /// For warnings, and for errors that parsing can go on after.
    pub report: &'a mut Problems,
}

impl<'a> Parser<'a> {
    pub fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at += usize::from(token.kind != TokenKind::End);
        token
    }

    pub fn sees(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        self.at += usize::from(seen);
        seen
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at - 1].span)
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        let token = self.peek();
        let found = match token.kind {
            TokenKind::End => "the end of the program".to_owned(),
            TokenKind::Fixed if token.text.starts_with(char::is_alphabetic) => {
                format!("the keyword `{}`", token.text)
            }
            _ => format!("`{}`", token.text),
        };
        let message = format!("expected {what}, found {found}");
        Err(Problem::new(token.span, message))
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            self.expected(&format!("`{text}`"))
        }
    }

    pub fn take(&mut self, kind: TokenKind, what: &str) -> Parsed<Token<'a>> {
        if self.peek().kind == kind {
            Ok(self.advance())
        } else {
            self.expected(what)
        }
    }

    pub fn name(&mut self) -> Parsed<Name> {
        self.take(TokenKind::Name, "a name").map(name_of)
    }

    pub fn qualified_name(&mut self) -> Parsed<Name> {
        let mut name = self.name()?;
        while self.sees(".") && self.ahead(1).kind == TokenKind::Name {
            self.advance();
            name.text.extend([".", self.advance().text]);
            name.span = self.since(name.span);
        }
        Ok(name)
    }

    pub fn string(&mut self) -> Parsed<String> {
        let token = self.take(TokenKind::String, "a string")?;
        Ok(lexer::unescape(token, &mut self.report.unless_legacy))
    }

    /// One or more.
    pub fn separated<T>(
        &mut self,
        by: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(by) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// None or more, with commas, between brackets.
    pub fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        if self.eat(close) {
            return Ok(Vec::new());
        }
        let items = self.separated(",", item)?;
        if self.eat(close) {
            Ok(items)
        } else {
            self.expected(&format!("`,` or `{close}`"))
        }
    }

    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.nested_by(1, inner)
    }

    pub fn nested_by<T>(
        &mut self,
        levels: usize,
        inner: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        if self.depth + levels > MAX_DEPTH {
            return Err(too_deep(self.peek().span));
        }
        self.depth += levels;
        let result = inner(self);
        self.depth -= levels;
        result
    }

    pub fn refuse(&mut self, span: Span, what: &str) {
        self.report.error(span, format!("{what} is not supported"));
    }
}

pub(super) const PARENTHESES: [&str; 2] = ["(", ")"];

pub(super) fn name_of(token: Token) -> Name {
    Name {
        text: token.text.to_owned(),
        span: token.span,
    }
}

pub(super) fn too_deep(span: Span) -> Problem {
    Problem::new(span, format!("this nests more than {MAX_DEPTH} deep"))
}

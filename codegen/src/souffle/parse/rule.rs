//! Facts, rules and their bodies. Negation is pushed down to atoms and tests as it is read.

use super::lexer::TokenKind;
use super::parser::{PARENTHESES, Parsed, Parser};
use crate::program::Comparison;
use crate::souffle::ast::{PlanHint, Rule};
use crate::souffle::clause::{Atom, ExprKind, Literal, Test, Walk, any, negate};
use crate::souffle::functor::{self};
use crate::souffle::source::Problem;

/// How deep alternatives and aggregates may nest, which is low as checks take time exponential
/// in it.
const MAX_SCOPES: usize = 12;

fn comparison(operator: &str) -> Option<Test> {
    Some(Test::Compare(match operator {
        "=" => return Some(Test::Unify),
        "!=" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "<=" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" => Comparison::GreaterOrEqual,
        _ => return None,
    }))
}

impl Parser<'_> {
    pub(super) fn rule(&mut self) -> Parsed<Rule> {
        let start = self.peek().span;
        let heads = self.separated(",", Self::atom)?;
        let single = heads.len() == 1;
        let dominant = (single && self.eat("<=")).then(|| self.atom());
        let dominant = dominant.transpose()?;
        let may_be_fact = single && dominant.is_none();
        let body = if self.eat(":-") {
            Some(self.disjunction()?)
        } else if may_be_fact && self.sees(".") {
            None
        } else {
            return self.expected(if may_be_fact { "`.` or `:-`" } else { "`:-`" });
        };
        if !self.eat(".") {
            return self.expected("`,`, `;` or `.`");
        }
        let span = self.since(start);
        let in_heads = heads.iter().map(|head| scopes_in(&head.arguments[..]));
        if in_heads.chain(body.as_deref().map(scopes)).max() > Some(MAX_SCOPES) {
            let message = format!("alternatives and aggregates nest more than {MAX_SCOPES} deep");
            return Err(Problem::new(span, message));
        }
        let mut plans = Vec::new();
        if body.is_some() && self.eat(".plan") {
            plans = self.separated(",", Self::plan)?;
        }
        Ok(Rule {
            heads,
            dominant,
            body,
            plans,
            span,
            instance: None,
        })
    }

    fn plan(&mut self) -> Parsed<PlanHint> {
        let start = self.peek().span;
        let version = self.index()?;
        self.expect(":")?;
        Ok(PlanHint {
            version,
            order: self.list(PARENTHESES, Self::index)?,
            span: self.since(start),
        })
    }

    fn index(&mut self) -> Parsed<usize> {
        let Ok(index) = self.peek().text.parse() else {
            return self.expected("a whole number");
        };
        self.advance();
        Ok(index)
    }

    pub(super) fn atom(&mut self) -> Parsed<Atom> {
        let name = self.qualified_name()?;
        Ok(Atom {
            relation: name.text,
            arguments: self.list(PARENTHESES, Self::expression)?,
            span: self.since(name.span),
        })
    }

    pub(super) fn disjunction(&mut self) -> Parsed<Vec<Literal>> {
        let start = self.peek().span;
        let branches = self.separated(";", |parser| {
            let terms = parser.separated(",", |parser| parser.nested(Self::term))?;
            Ok(terms.into_iter().flatten().collect())
        })?;
        Ok(any(branches, self.since(start)))
    }

    fn term(&mut self) -> Parsed<Vec<Literal>> {
        let first = self.peek();
        if self.eat("!") {
            let term = self.nested(Self::term)?;
            Ok(negate(term, self.since(first.span)))
        } else if self.eat("true") {
            Ok(Vec::new())
        } else if self.eat("false") {
            Ok(vec![Literal::False(first.span)])
        } else if self.sees_group() {
            self.advance();
            let group = self.disjunction()?;
            self.expect(")")?;
            Ok(group)
        } else if self.sees_atom() {
            Ok(vec![Literal::Atom(self.atom()?)])
        } else {
            Ok(vec![self.test()?])
        }
    }

    /// Parentheses hold literals unless an operator follows them.
    fn sees_group(&self) -> bool {
        let after = self.ahead(self.peek().reach + 1).text;
        let is_operator = comparison(after).is_some() || functor::infix(after).is_some();
        self.sees("(") && (self.peek().reach == 0 || !is_operator)
    }

    fn sees_atom(&self) -> bool {
        self.peek().kind == TokenKind::Name && matches!(self.ahead(1).text, "(" | ".")
    }

    fn test(&mut self) -> Parsed<Literal> {
        let start = self.peek().span;
        let call = match self.peek().text {
            "match" => Some(Test::Match(true)),
            "contains" => Some(Test::Contains(true)),
            _ => None,
        };
        if call.is_some() {
            self.advance();
            self.expect("(")?;
        }
        let left = self.expression()?;
        let Some(test) = call.or(comparison(self.peek().text)) else {
            return self.expected("an operator or a comparison");
        };
        self.expect(if call.is_some() {
            ","
        } else {
            self.peek().text
        })?;
        let right = self.expression()?;
        if call.is_some() {
            self.expect(")")?;
        }
        let sides = Box::new([left, right]);
        Ok(Literal::Test(test, sides, self.since(start)))
    }
}

fn scopes(body: &[Literal]) -> usize {
    let depth = |literal: &Literal| match literal {
        Literal::Any(branches, _) => 1 + branches.iter().map(|b| scopes(b)).max().unwrap_or(0),
        _ => scopes_in(literal),
    };
    body.iter().map(depth).max().unwrap_or(0)
}

fn scopes_in(holder: &(impl Walk + ?Sized)) -> usize {
    let mut depth = 0;
    holder.for_each_outer(|expr| {
        if let ExprKind::Aggregate(_, body) = &expr.kind {
            depth = depth.max(1 + scopes(body).max(scopes_in(&expr.arguments[..])));
        }
    });
    depth
}

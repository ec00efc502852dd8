//! Reads an argument into an expression with no types yet: constants, variables, constructors,
//! functors and aggregates, with Soufflé's precedence.

use super::lexer::{Token, TokenKind};
use super::parser::{BLOCK_LEVELS, MAX_DEPTH, PARENTHESES, Parsed, Parser, too_deep};
use crate::diagnostic::counted;
use crate::souffle::clause::{Aggregator, Expr, ExprKind, Literal};
use crate::souffle::functor::{self, Functor, Primitive};
use crate::souffle::source::Problem;

/// An expression without its span.
type ExprParts = (ExprKind, Vec<Expr>);

fn leaf(kind: ExprKind) -> ExprParts {
    (kind, Vec::new())
}

fn aggregator(name: &str) -> Option<Aggregator> {
    Some(match name {
        "count" => Aggregator::Count,
        "sum" => Aggregator::Sum,
        "mean" => Aggregator::Mean,
        "min" => Aggregator::Min,
        "max" => Aggregator::Max,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.operators_above(0)
    }

    fn operators_above(&mut self, above: u8) -> Parsed<Expr> {
        let start = self.peek().span;
        let mut left = self.nested(Self::operand)?;
        while let Some((functor, precedence)) =
            functor::infix(self.peek().text).filter(|&(_, precedence)| precedence > above)
        {
            self.advance();
            let above = precedence - u8::from(functor == Functor::Power);
            let right = self.nested(|parser| parser.operators_above(above))?;
            let span = self.since(start);
            left = Expr::new(ExprKind::Call(functor), vec![left, right], span);
            // A chain grows on its left, where the parser does not recurse.
            if self.depth + height(&left) > MAX_DEPTH {
                return Err(too_deep(span));
            }
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let start = self.peek().span;
        if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")")?;
            return Ok(inner);
        }
        let (kind, arguments) = if self.sees("[") {
            (ExprKind::Record, self.list(["[", "]"], Self::expression)?)
        } else {
            self.node()?
        };
        Ok(Expr::new(kind, arguments, self.since(start)))
    }

    fn node(&mut self) -> Parsed<ExprParts> {
        let first = self.peek();
        if let Some(functor) = functor::prefix(first.text) {
            return self.prefixed(functor);
        }
        if let Some(aggregator) = aggregator(first.text).filter(|_| !self.sees_extremum_call()) {
            return self.nested_by(BLOCK_LEVELS, |parser| parser.aggregate(aggregator));
        }
        if let Some(functor) = functor::named(first.text) {
            return self.call(functor);
        }
        match (first.kind, first.text) {
            (_, "$") if self.ahead(1).kind == TokenKind::Name => self.applied(ExprKind::Branch),
            (_, "@") if self.ahead(1).text != "@" => self.applied(ExprKind::UserCall),
            (_, "as") => self.cast(),
            _ => self.simple().map(leaf),
        }
    }

    fn simple(&mut self) -> Parsed<ExprKind> {
        let first = self.peek();
        let refuse = |what| Err(Problem::new(first.span, format!("{what} is not supported")));
        let kind = match (first.kind, first.text) {
            (TokenKind::String, _) => return self.string().map(ExprKind::String),
            (TokenKind::Number, _) => number(first)?,
            (TokenKind::Name, name) => ExprKind::Variable(name.to_owned()),
            (_, "_") => ExprKind::Wildcard,
            (_, "nil") => ExprKind::Nil,
            (_, "$") => {
                self.deprecated(
                    crate::souffle::warning::Warning::DollarSign,
                    first.span,
                    "`autoinc()`",
                );
                ExprKind::Counter
            }
            (_, "autoinc") => {
                self.advance();
                self.expect("(")?;
                return self.expect(")").map(|()| ExprKind::Counter);
            }
            (_, "@") => return refuse("a user-defined aggregate"),
            (_, "recursive_iteration_cnt") => return refuse("`recursive_iteration_cnt`"),
            _ => return self.expected("an expression"),
        };
        self.advance();
        Ok(kind)
    }

    /// A sigil, a name and arguments.
    fn applied(&mut self, kind: fn(String) -> ExprKind) -> Parsed<ExprParts> {
        self.advance();
        let name = self.qualified_name()?;
        Ok((kind(name.text), self.list(PARENTHESES, Self::expression)?))
    }

    fn cast(&mut self) -> Parsed<ExprParts> {
        self.advance();
        self.expect("(")?;
        let value = self.expression()?;
        self.expect(",")?;
        let ty = self.qualified_name()?;
        self.expect(")")?;
        Ok((ExprKind::Cast(ty.text), vec![value]))
    }

    fn prefixed(&mut self, functor: Functor) -> Parsed<ExprParts> {
        self.advance();
        let operand = self.operators_above(functor::PREFIX_PRECEDENCE)?;
        Ok(match &operand.kind {
            ExprKind::Number(digits, ty) if functor == Functor::Negate && !digits.contains('-') => {
                leaf(ExprKind::Number(format!("-{digits}"), *ty))
            }
            _ => (ExprKind::Call(functor), vec![operand]),
        })
    }

    fn call(&mut self, functor: Functor) -> Parsed<ExprParts> {
        let name = self.advance();
        let arguments = self.list(PARENTHESES, Self::expression)?;
        if !functor::arity(functor).contains(&arguments.len()) {
            let found = counted(arguments.len(), "argument");
            let message = format!("`{}` cannot take {found}", name.text);
            return Err(Problem::new(self.since(name.span), message));
        }
        Ok((ExprKind::Call(functor), arguments))
    }

    /// `min(a, b)`, as opposed to `min (a) : { .. }`.
    fn sees_extremum_call(&self) -> bool {
        if !matches!(self.peek().text, "min" | "max") || self.ahead(1).text != "(" {
            return false;
        }
        let mut distance = 2;
        while distance <= self.ahead(1).reach && self.ahead(distance).text != "," {
            distance += 1 + self.ahead(distance).reach;
        }
        distance <= self.ahead(1).reach
    }

    fn aggregate(&mut self, aggregator: Aggregator) -> Parsed<ExprParts> {
        self.advance();
        let mut value = Vec::new();
        if aggregator != Aggregator::Count {
            value.push(self.expression()?);
        }
        self.expect(":")?;
        let body = if self.eat("{") {
            let body = self.disjunction()?;
            self.expect("}")?;
            body
        } else {
            vec![Literal::Atom(self.atom()?)]
        };
        for literal in &body {
            if let Literal::Any(_, span) = literal {
                let problem = Problem::new(*span, "an aggregate cannot hold alternatives");
                return Err(problem.with_help("define a relation with them, and aggregate that"));
            }
        }
        Ok((ExprKind::Aggregate(aggregator, body), value))
    }
}

fn height(expr: &Expr) -> usize {
    let body = match &expr.kind {
        ExprKind::Aggregate(_, body) => &body[..],
        _ => &[],
    };
    let children = expr
        .arguments
        .iter()
        .chain(body.iter().flat_map(Literal::operands));
    1 + children.map(height).max().unwrap_or(0)
}

fn number(token: Token) -> Parsed<ExprKind> {
    let text = token.text;
    Ok(match (text.matches('.').count(), text.strip_suffix('u')) {
        (0, None) => ExprKind::Number(text.to_owned(), None),
        (0, Some(digits)) => ExprKind::Number(digits.to_owned(), Some(Primitive::Unsigned)),
        (1, _) => ExprKind::Number(text.to_owned(), Some(Primitive::Float)),
        _ => {
            let append =
                |address: i32, part: &str| Some(address << 8 | i32::from(part.parse::<u8>().ok()?));
            let out_of_range = || Problem::new(token.span, "a part of this address is over 255");
            let address = text
                .split('.')
                .try_fold(0, append)
                .ok_or_else(out_of_range)?;
            ExprKind::Number(address.to_string(), None)
        }
    })
}

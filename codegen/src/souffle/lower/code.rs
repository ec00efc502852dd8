//! Takes an expression or a test of the syntax tree, whose types are inferred, and gives it as the
//! plan's data. Code that a guard may have to protect, such as a division, is marked `Partial`.

use std::rc::Rc;

use terrine_plan::{Expression, Predicate, Scalar, WordSize};

use super::builder::{Builder, is_generator};
use crate::program::{Addend, Code, CodeForm, CodeKind, Comparison, Item, Var};
use crate::souffle::clause::{Expr, ExprKind, Test, TypeId, Walk};
use crate::souffle::functor::{Functor, Primitive};
use crate::souffle::source::Span;

fn type_of(expr: &Expr) -> TypeId {
    expr.ty.get().expect("what is bound has a type")
}

/// Makes one piece of code. Generators in it become items before it.
pub(super) struct Coder<'c, 'b, 'a> {
    builder: &'c mut Builder<'b, 'a>,
    items: &'c mut Vec<Item>,
    size: WordSize,
    inputs: Vec<Var>,
    kind: CodeKind,
}

impl<'c, 'b, 'a> Coder<'c, 'b, 'a> {
    pub fn new(builder: &'c mut Builder<'b, 'a>, items: &'c mut Vec<Item>) -> Self {
        Self {
            size: builder.lowering.schema.word_size,
            builder,
            items,
            inputs: Vec::new(),
            kind: CodeKind::Total,
        }
    }

    fn finish(self, expression: Expression, span: Span) -> Code {
        let (place, text) = (
            self.builder.lowering.source.call_site,
            self.builder.text(span),
        );
        Code {
            kind: self.kind,
            ..Code::of_data(expression, &self.inputs, place, text)
        }
    }

    /// The test that always fails.
    pub fn never(self, span: Span) -> Code {
        self.finish(Expression::Test(Box::new(Predicate::False)), span)
    }

    fn variable(self, expr: &Expr) -> Code {
        let var = self.builder.value(expr, self.items);
        Code {
            text: self.builder.text(expr.span),
            ..Code::of_variable(var)
        }
    }

    pub fn value(mut self, expr: &Expr) -> Code {
        let form = self.form(expr);
        if expr.as_variable().is_some() || is_generator(expr) {
            return Code {
                form,
                ..self.variable(expr)
            };
        }
        let expression = self.expression(expr);
        let ty = self.builder.lowering.rust_type(type_of(expr));
        Code {
            form,
            ty: Some(ty),
            literal: self.builder.lowering.terms.literal(expr).map(Rc::from),
            ..self.finish(expression, expr.span)
        }
    }

    fn form(&mut self, expr: &Expr) -> CodeForm {
        if !matches!(
            self.primitive(expr),
            Some(Primitive::Number | Primitive::Unsigned)
        ) {
            return CodeForm::Opaque;
        }
        let (mut pending, mut operands) = (vec![(false, expr)], Vec::new());
        while let Some((negative, expr)) = pending.pop() {
            match (&expr.kind, &expr.arguments[..]) {
                (ExprKind::Call(functor @ (Functor::Add | Functor::Subtract)), [left, right]) => {
                    pending.extend([
                        (negative != (*functor == Functor::Subtract), right),
                        (negative, left),
                    ]);
                }
                _ => operands.push((negative, expr)),
            }
        }
        // The addends become code once more, which must add no item and no state.
        let is_impure = |part: &Expr| is_generator(part) || matches!(part.kind, ExprKind::Counter);
        if !(2..=Addend::MOST).contains(&operands.len()) || expr.find(is_impure).is_some() {
            return CodeForm::Integer;
        }
        let addend = |(negative, operand)| Addend {
            negative,
            code: Coder::new(self.builder, self.items).value(operand),
        };
        let addends = Vec::from_iter(operands.into_iter().map(addend));
        if addends.iter().any(|addend| addend.code.is_partial()) {
            return CodeForm::Integer;
        }
        CodeForm::Sum(addends)
    }

    /// The floats that compare equal to the expression, as a mere proposal.
    pub fn equal_floats(mut self, expr: &Expr) -> Code {
        let (size, value) = (self.size, Box::new(self.expression(expr)));
        let code = self.finish(Expression::EqualFloats { size, value }, expr.span);
        Code {
            kind: CodeKind::Implied,
            text: format!("equals({})", code.text),
            ..code
        }
    }

    /// A side of a comparison. A symbol or a term gets a variable, so that it is made only once.
    pub fn operand(self, expr: &Expr) -> Code {
        let is_constant = matches!(expr.kind, ExprKind::String(_) | ExprKind::Nil);
        if is_constant || expr.is_constructor() {
            self.variable(expr)
        } else {
            self.value(expr)
        }
    }

    pub fn range(mut self, expr: &Expr) -> Code {
        let range = Expression::Call {
            functor: Functor::Range,
            on: self.scalar(expr),
            arguments: self.all(&expr.arguments),
        };
        // Keeps the range behind the guards that bound its length.
        self.kind = CodeKind::Partial;
        self.finish(range, expr.span)
    }

    /// The `number` for a count of matches.
    pub fn counted(mut self, count: Var, span: Span) -> Code {
        let (size, count) = (self.size, Box::new(self.input(count)));
        self.finish(Expression::FromCount { size, count }, span)
    }

    /// `match`, `contains`, or a test of floats for equality.
    pub fn test(mut self, test: Test, sides: &[Expr; 2], span: Span) -> Code {
        let [left, right] = [0, 1].map(|side| self.expression(&sides[side]));
        let predicate = match test {
            Test::Contains(wanted) => Predicate::Contains {
                size: self.size,
                part: left,
                whole: right,
                negated: !wanted,
            },
            Test::Match(wanted) => {
                self.builder.lowering.need_regex(span);
                let (constant, pattern) = match left {
                    Expression::Symbol { text, .. } => (Some(text), None),
                    computed => (None, Some(computed)),
                };
                Predicate::Match {
                    state: self.builder.lowering.pattern(constant),
                    pattern,
                    text: right,
                    negated: !wanted,
                    rule: self.fallible(),
                }
            }
            Test::Unify | Test::Compare(_) => Predicate::CompareFloats {
                left,
                comparison: match test {
                    Test::Compare(comparison) => comparison,
                    _ => Comparison::Equal,
                },
                right,
            },
        };
        self.finish(Expression::Test(Box::new(predicate)), span)
    }

    fn input(&mut self, var: Var) -> Expression {
        self.inputs.push(var);
        Expression::Variable(var.0)
    }

    fn primitive(&self, expr: &Expr) -> Option<Primitive> {
        self.builder.lowering.schema.types.primitive(type_of(expr))
    }

    fn scalar(&self, expr: &Expr) -> Scalar {
        Scalar {
            primitive: self.primitive(expr).expect("functors are on primitives"),
            size: self.size,
        }
    }

    /// Marks the code as able to fail, and gives the rule's name for the message.
    fn fallible(&mut self) -> String {
        self.kind = CodeKind::Partial;
        let span = self.builder.clause.span;
        let place = self.builder.lowering.source.file_and_line(span);
        format!("`{}` ({place})", self.builder.text(span))
    }

    fn all(&mut self, exprs: &[Expr]) -> Vec<Expression> {
        exprs.iter().map(|expr| self.expression(expr)).collect()
    }

    fn expression(&mut self, expr: &Expr) -> Expression {
        if expr.as_variable().is_some() || is_generator(expr) {
            let var = self.builder.value(expr, self.items);
            return self.input(var);
        }
        match &expr.kind {
            ExprKind::String(text) => Expression::Symbol {
                size: self.size,
                text: text.clone(),
            },
            ExprKind::Number(..) => Expression::Number {
                ty: self.scalar(expr),
                text: (self.builder.lowering.terms.literal(expr))
                    .expect("inference checks each number's range"),
            },
            ExprKind::Call(Functor::Ord) => self.bits(&expr.arguments[0]),
            ExprKind::Call(functor) => self.call(*functor, expr),
            ExprKind::Cast(_) => Expression::FromBits {
                to: self.scalar(expr),
                bits: Box::new(self.bits(&expr.arguments[0])),
            },
            ExprKind::UserCall(name) => {
                self.kind = CodeKind::Partial;
                self.builder.lowering.need_functor(name, expr.span);
                Expression::UserCall {
                    name: name.clone(),
                    result: self.builder.lowering.terms.plan_type(type_of(expr)),
                    arguments: self.all(&expr.arguments),
                }
            }
            ExprKind::Counter => self.counter(&expr.arguments),
            _ => {
                let terms = &self.builder.lowering.terms;
                let record = terms.record(expr).expect("only constructors remain");
                Expression::Record {
                    ty: record.ty,
                    variant: record.variant,
                    fields: self.all(&expr.arguments),
                }
            }
        }
    }

    /// The `number` that Soufflé stores for a value.
    fn bits(&mut self, expr: &Expr) -> Expression {
        if (self.primitive(expr)).is_some_and(|ty| ty != Primitive::Symbol) {
            return Expression::Call {
                functor: Functor::Ord,
                on: self.scalar(expr),
                arguments: vec![self.expression(expr)],
            };
        }
        // This fails only when numbers run out, which no guard of the rule is there to prevent. So
        // the code is not `Partial`, and the planner may still move it.
        Expression::Ordinal {
            size: self.size,
            table: self.builder.lowering.ordinals(type_of(expr)),
            value: Box::new(self.expression(expr)),
        }
    }

    fn call(&mut self, functor: Functor, expr: &Expr) -> Expression {
        let on = self.scalar(expr.arguments.first().unwrap_or(expr));
        let mut arguments = self.all(&expr.arguments);
        let is_nonzero = |divisor: &Expr| match &divisor.kind {
            ExprKind::Number(digits, _) => digits.contains(|c| "123456789".contains(c)),
            _ => false,
        };
        match (functor, on.primitive) {
            (Functor::Divide | Functor::Remainder, Primitive::Number | Primitive::Unsigned)
                if !is_nonzero(&expr.arguments[1]) =>
            {
                let divisor = Expression::Divisor {
                    ty: on,
                    value: Box::new(arguments.remove(1)),
                    rule: self.fallible(),
                };
                arguments.push(divisor);
            }
            (Functor::Convert(primitive), Primitive::Symbol) if primitive != Primitive::Symbol => {
                return Expression::Parse {
                    to: Scalar { primitive, ..on },
                    symbol: Box::new(arguments.remove(0)),
                    rule: self.fallible(),
                };
            }
            _ => {}
        }
        Expression::Call {
            functor,
            on,
            arguments,
        }
    }

    fn counter(&mut self, parts: &[Expr]) -> Expression {
        // Numbers are drawn only for matches of the whole body.
        self.kind = CodeKind::Partial;
        let (key, types) = (self.all(parts), Vec::from_iter(parts.iter().map(type_of)));
        let (numbering, counter) = self.builder.lowering.numbering(&types);
        Expression::Counter {
            size: self.size,
            numbering,
            counter,
            key,
        }
    }
}

//! Takes the premises of a body, and gives items that mean the same. A wrong premise is reported,
//! and the others are still lowered.

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::Expr;

use super::lowering::{Lowering, older};
use super::pattern::Around;
use super::shape::{Shape, ShapeKind, Site};
use super::{scope, unify};
use crate::diagnostic::Diagnostic;
use crate::inline::syntax::{self, Premise, name_of};
use crate::inline::{expression, text};
use crate::program::{
    Aggregate, Alternatives, Code, CodeBody, CodeForm, CodeKind, Function, Item, Negation,
};

impl Lowering<'_> {
    /// Lowers `body` in the innermost scope.
    pub(super) fn body(&mut self, body: &[Premise]) -> Vec<Item> {
        self.declare(&scope::declared_by(body, self.in_aggregate));
        body.iter()
            .flat_map(|premise| self.premise(premise))
            .collect()
    }

    fn premise(&mut self, premise: &Premise) -> Vec<Item> {
        let items = match premise {
            Premise::Atom(atom) => self.positive(atom),
            Premise::Not { atom, span, text } => {
                Some(self.negation(atom, *span, text).into_iter().collect())
            }
            Premise::Equation { left, right, span } => self.equation(left, right, *span),
            Premise::Compare(left, comparison, right) => Some(vec![Item::Compare(
                self.value(left),
                *comparison,
                self.value(right),
            )]),
            Premise::If(condition) => Some(vec![Item::If(self.code(condition))]),
            Premise::For { pattern, items } => {
                let code = self.code(items);
                let mut around = Around::default();
                let var = self.variable_for(&self.shape(pattern, Site::Loop), &mut around);
                Some([vec![Item::For(var, code)], around.enclose([])].concat())
            }
            Premise::Aggregate(aggregate) => self.aggregate(aggregate),
            Premise::Any { branches } => Some(self.alternatives(branches)),
            Premise::Unreadable(_) => None,
        };
        items.unwrap_or_else(|| self.assume_bound(&scope::certain(premise)))
    }

    /// Stands in for a premise with an error, so that its variables cause no further ones.
    pub(super) fn assume_bound(&self, names: &[Ident]) -> Vec<Item> {
        let item = |name: &Ident| {
            let code = Code {
                body: CodeBody::Rust(TokenStream::new()),
                inputs: Vec::new(),
                kind: CodeKind::Total,
                form: CodeForm::Opaque,
                ty: None,
                literal: None,
                loans: Default::default(),
                span: name.span(),
                text: String::new(),
            };
            Some(Item::Let(self.lookup(name)?, code))
        };
        names.iter().filter_map(item).collect()
    }

    fn positive(&mut self, written: &syntax::Atom) -> Option<Vec<Item>> {
        let resolved = self.resolve(written, Site::Argument)?;
        let (atom, around) = self.atom(written, resolved, Site::Argument);
        Some(around.enclose([Item::Atom(atom)]))
    }

    fn negation(&mut self, atom: &syntax::Atom, span: Span, text: &str) -> Option<Item> {
        let first_local = self.variables.len();
        let body = self.positive(atom)?;
        Some(Item::Not(Negation {
            outer: older(body.iter().flat_map(Item::variables), first_local),
            body,
            place: span.into(),
            text: text.to_owned(),
        }))
    }

    fn equation(&mut self, left: &Expr, right: &Expr, span: Span) -> Option<Vec<Item>> {
        let [left, right] = [left, right].map(|side| self.shape(side, Site::Equation));
        for (pattern, other) in [(&left, &right), (&right, &left)] {
            if matches!(pattern.expr, Expr::Array(_)) && expression::is_slice(other.expr) {
                return Some(self.match_slice(pattern, other.expr));
            }
        }
        match unify::unify(&left, &right, self.declarations.terms) {
            Ok(pairs) => Some(
                pairs
                    .into_iter()
                    .flat_map(|(a, b)| self.equate(a, b))
                    .collect(),
            ),
            Err(reason) => {
                let what = if self.scopes.len() > 1 {
                    "part of the rule"
                } else {
                    "rule"
                };
                self.diagnostics.push(Diagnostic::new(
                    span,
                    format!("this {what} can never fire: {reason}"),
                ));
                None
            }
        }
    }

    fn equate(&mut self, left: &Shape, right: &Shape) -> Vec<Item> {
        // The side that best tells the type comes first.
        let rank = |shape: &Shape| match shape.form {
            ShapeKind::Variable(_) => 0,
            _ if expression::is_convertible(shape.expr) => 3,
            ShapeKind::Computed => 1,
            _ => 2,
        };
        let (first, second) = if rank(right) < rank(left) {
            (right, left)
        } else {
            (left, right)
        };
        let mut items = Around::default();
        let var = self.variable_for(first, &mut items);
        self.constrain(var, second, &mut items);
        items.enclose([])
    }

    fn alternatives(&mut self, branches: &[Vec<Premise>]) -> Vec<Item> {
        let first_local = self.variables.len();
        let lower = |branch: &Vec<Premise>| self.scoped(|lowering| lowering.body(branch));
        let mut branches: Vec<_> = branches.iter().map(lower).collect();
        if branches.len() == 1 {
            return branches.remove(0);
        }
        vec![Item::Any(Alternatives {
            shared: older(
                branches.iter().flatten().flat_map(Item::variables),
                first_local,
            ),
            branches,
        })]
    }

    fn aggregate(&mut self, written: &syntax::Aggregate) -> Option<Vec<Item>> {
        let function = function(written)
            .map_err(|problem| self.diagnostics.push(problem))
            .ok();
        let mut around = Around::default();
        let result = self.variable_for(&self.shape(&written.result, Site::Equation), &mut around);
        let first_local = self.variables.len();
        let (body, mut values) = self.scoped(|lowering| lowering.braces(written));
        let mentioned = body.iter().flat_map(Item::variables);
        let group = older(
            mentioned.chain(values.iter().flat_map(Code::variables)),
            first_local,
        );
        let function = function?;
        let value = (!matches!(function, Function::Count)).then(|| values.remove(0));
        let aggregate = Item::Aggregate(Aggregate {
            result,
            function,
            value,
            distinct: written.distinct.then_some(values),
            body,
            group,
            place: expression::start(&written.function).into(),
            text: written.text.clone(),
        });
        Some([vec![aggregate], around.enclose([])].concat())
    }

    /// The body and the values of an aggregate.
    fn braces(&mut self, written: &syntax::Aggregate) -> (Vec<Item>, Vec<Code>) {
        let results = scope::set_of(&scope::certain_in(&written.result));
        let names: Vec<_> = written.values.iter().flat_map(scope::certain_in).collect();
        // In `(w, y) = min((w, y)) { .. }`, the names on the left are not those on the right.
        for name in names.iter().filter(|name| results.contains(&name_of(name))) {
            self.shadow(name);
        }
        self.declare(&names);
        let outer = std::mem::replace(&mut self.in_aggregate, true);
        let body = self.body(&written.body);
        self.in_aggregate = outer;
        (
            body,
            written
                .values
                .iter()
                .map(|value| self.code(value))
                .collect(),
        )
    }
}

/// If it succeeds, any function but `count` has a value.
fn function(aggregate: &syntax::Aggregate) -> Result<Function, Diagnostic> {
    let name = text::of(&aggregate.function);
    let function = match name.as_str() {
        "count" => Function::Count,
        "sum" => Function::Sum,
        "min" => Function::Min,
        "max" => Function::Max,
        "mean" => Function::Mean,
        _ => Function::Custom {
            path: aggregate.function.to_token_stream(),
            name: name.clone(),
        },
    };
    let is_count = matches!(function, Function::Count);
    let (message, help) = match aggregate.values.len() {
        0 if !is_count => ("needs a value", format!("write `{name}(x) {{ .. }}`")),
        1.. if is_count && !aggregate.distinct => (
            "takes no value",
            "write `count { .. }` to count matches, or `count(distinct x) { .. }` to count values"
                .to_owned(),
        ),
        2.. if !aggregate.distinct => (
            "takes one value",
            format!("write a tuple, `{name}((x, y))`, or `{name}(distinct x, y)`"),
        ),
        _ => return Ok(function),
    };
    let span = expression::start(&aggregate.function);
    Err(Diagnostic::new(span, format!("the aggregate `{name}` {message}")).with_help(help))
}

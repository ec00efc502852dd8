//! The state while one clause is lowered: its variables. `rule`, `code` and `aggregate` all work on
//! it, since bodies hold expressions and expressions hold bodies.

use terrine_common::sorted::SortedMap;

use super::lowering::Lowering;
use crate::program::{Constructor, Var, Variable};
use crate::souffle::clause::{Clause, Expr, ExprKind, Walk, written_name};
use crate::souffle::functor::Functor;
use crate::souffle::source::Span;

/// Whether the expression needs an item of its own, as it can have many values or none.
pub(super) fn is_generator(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Aggregate(..) | ExprKind::Call(Functor::Range)
    )
}

pub(super) fn mentions(holder: &impl Walk) -> SortedMap<&str, usize> {
    let mut counts = SortedMap::new();
    holder.for_each(|expr| {
        if let Some(name) = expr.as_variable() {
            *counts.get_or_default(name) += 1;
        }
    });
    counts
}

/// What tells records of variables and constants apart: their parts, in prefix order.
pub(super) type Spelling = Vec<Part>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    Constructor(Constructor),
    Variable(String),
    Constant(String),
}

/// Its methods append to `items` what must hold for their result.
pub(super) struct Builder<'b, 'a> {
    pub lowering: &'b mut Lowering<'a>,
    pub clause: &'b Clause,
    pub mentions: SortedMap<&'b str, usize>,
    pub variables: Vec<Variable>,
    pub named: SortedMap<String, Var>,
    /// The variable that each record was matched or built as. None within a nested body.
    pub records: Option<SortedMap<Spelling, Var>>,
}

impl Builder<'_, '_> {
    pub fn text(&self, span: Span) -> String {
        self.lowering.source.excerpt(span).to_owned()
    }

    pub fn fresh(&mut self, span: Span) -> Var {
        let place = self.lowering.source.place(span);
        self.variables.push(Variable::new(None, place));
        Var(self.variables.len() - 1)
    }

    pub fn variable(&mut self, name: &str, span: Span) -> Var {
        if let Some(&var) = self.named.get(name) {
            return var;
        }
        let var = self.fresh(span);
        self.variables[var.0].name = Some(written_name(name).to_owned()).filter(|name| name != "_");
        self.named.insert(name.to_owned(), var);
        var
    }

    /// None if the expression has a wildcard or computes something.
    pub fn spelling(&self, expr: &Expr) -> Option<Spelling> {
        let terms = &self.lowering.terms;
        let Some(constructor) = terms.record(expr) else {
            let variable = expr
                .as_variable()
                .map(|name| Part::Variable(name.to_owned()));
            return Some(vec![
                variable.or_else(|| terms.literal(expr).map(Part::Constant))?,
            ]);
        };
        let fields = expr.arguments.iter().map(|field| self.spelling(field));
        let parts: Option<Vec<_>> = [Some(vec![Part::Constructor(constructor)])]
            .into_iter()
            .chain(fields)
            .collect();
        Some(parts?.concat())
    }

    /// The planner breaks ties by the order of variables, so it is that of the inline syntax.
    pub fn declare_head(&mut self) {
        self.clause.head.arguments.for_each_outer(|expr| {
            if let Some(name) = expr.as_variable() {
                self.variable(name, expr.span);
            }
        });
    }

    /// The variables of `part` that the clause also mentions outside it.
    pub fn shared(&mut self, part: &impl Walk, span: Span) -> Vec<Var> {
        let mut inside = mentions(part);
        inside.retain(|name, count| *count < self.mentions[name]);
        inside
            .keys()
            .map(|name| self.variable(name, span))
            .collect()
    }
}

//! Turns a clause into a rule in which every argument is a variable, or into a fact.

use quote::quote;
use terrine_common::sorted::SortedMap;
use terrine_plan::Expression;

use super::builder::{Builder, is_generator, mentions};
use super::code::Coder;
use super::lowering::Lowering;
use super::order;
use crate::program::{
    self, Alternatives, Code, CodeForm, Comparison, Fact, Item, Match, Negation, PatternPart, Rule,
    Subsumption, Var, VarSet, VariableType,
};
use crate::souffle::clause::{Atom, Clause, Expr, ExprKind, Literal, Test, Walk};
use crate::souffle::functor::{Functor, Primitive};
use crate::souffle::source::Span;

impl Lowering<'_> {
    pub(super) fn add_clause(&mut self, clause: &Clause) {
        let relation = self.relations[self.schema.index_of(&clause.head)];
        let mut builder = Builder {
            mentions: mentions(clause),
            lowering: self,
            clause,
            variables: Vec::new(),
            named: SortedMap::new(),
            records: Some(SortedMap::new()),
        };
        let arguments = &clause.head.arguments;
        if clause.body.is_empty() && arguments.find(is_generator).is_none() {
            let values = arguments
                .iter()
                .map(|value| builder.code(value, &mut Vec::new()));
            let values = values.collect();
            return self.program.facts.push(Fact { relation, values });
        }
        builder.declare_head();
        let mut body = Vec::new();
        let (head, winner) = if clause.subsumes {
            let [loser, winner] = builder.subsumption(relation, &mut body);
            (loser, Some(winner))
        } else {
            builder.body(&clause.body, &mut body);
            let row = arguments
                .iter()
                .map(|value| Some(builder.value(value, &mut body)));
            let row = row.collect();
            (builder.atom_of(&clause.head, relation, row), None)
        };
        order::arrange(&mut body, &VarSet::new());
        let variables = builder.variables;
        let source = self.rule_source(clause.span);
        let rule = Rule {
            condition: Default::default(),
            head,
            body,
            variables,
            source,
        };
        match winner {
            Some(winner) => self.program.subsumptions.push(Subsumption { rule, winner }),
            None => self.program.rules.push(rule),
        }
    }
}

/// A constructor that is matched, and not just compared.
fn is_pattern(expr: &Expr) -> bool {
    let is_open = |part: &Expr| part.as_variable().is_some() || part.is_wildcard();
    expr.is_constructor() && expr.find(is_open).is_some()
}

/// The expressions that must each pass in place of one side. `max(a, b) < c` is `a < c, b < c`,
/// which indexes can search.
fn parts(comparison: Comparison, sides: &[Expr; 2], side: usize) -> &[Expr] {
    let is_greater = comparison.is_above().map(|above| above == (side == 0));
    match (&sides[side].kind, is_greater) {
        (ExprKind::Call(Functor::Max), Some(false))
        | (ExprKind::Call(Functor::Min), Some(true)) => &sides[side].arguments,
        _ => std::slice::from_ref(&sides[side]),
    }
}

/// Only variables and numbers are repeated so, and only a few.
fn is_split(comparison: Comparison, sides: &[Expr; 2]) -> bool {
    let parts = [0, 1].map(|side| parts(comparison, sides, side));
    let is_plain = |part: &Expr| matches!(part.kind, ExprKind::Variable(_) | ExprKind::Number(..));
    (2..=9).contains(&(parts[0].len() * parts[1].len()))
        && parts.into_iter().flatten().all(is_plain)
}

pub(super) fn has_wildcard(holder: &(impl Walk + ?Sized)) -> bool {
    let mut found = false;
    holder.for_each_outer(|expr| found |= expr.is_wildcard());
    found
}

impl Builder<'_, '_> {
    fn code(&mut self, expr: &Expr, items: &mut Vec<Item>) -> Code {
        Coder::new(self, items).value(expr)
    }

    pub fn value(&mut self, expr: &Expr, items: &mut Vec<Item>) -> Var {
        if let Some(var) = self.known_record(expr) {
            return var;
        }
        let var = match expr.as_variable() {
            Some(name) => self.variable(name, expr.span),
            None => self.fresh(expr.span),
        };
        if let Some(ty) = expr.ty.get() {
            self.variables[var.0].ty = Some(VariableType::Inferred(self.lowering.rust_type(ty)));
        }
        if expr.as_variable().is_none() {
            self.unify(var, expr, items);
        }
        var
    }

    /// The variable of an equal record, so that none is built again from the fields that it gave.
    fn known_record(&self, expr: &Expr) -> Option<Var> {
        let known = self.records.as_ref().filter(|_| is_pattern(expr))?;
        known.get(&self.spelling(expr)?).copied()
    }

    fn unify(&mut self, var: Var, expr: &Expr, items: &mut Vec<Item>) {
        let item = match &expr.kind {
            ExprKind::Wildcard => return,
            ExprKind::Variable(_) => Item::Same(var, self.value(expr, items)),
            ExprKind::Aggregate(aggregator, body) => {
                return self.aggregate(var, expr, *aggregator, body, items);
            }
            ExprKind::Call(Functor::Range) => Item::For(var, Coder::new(self, items).range(expr)),
            _ if is_pattern(expr) => return self.pattern(var, expr, items),
            _ => Item::Let(var, self.code(expr, items)),
        };
        items.push(item);
    }

    /// One `Match` for each level of constructors.
    fn pattern(&mut self, whole: Var, expr: &Expr, items: &mut Vec<Item>) {
        let constructor = self
            .lowering
            .terms
            .constructor(expr)
            .expect("a typed constructor");
        let (mut parts, mut fields, mut positions) = (Vec::new(), Vec::new(), Vec::new());
        for (field, &ty) in expr.arguments.iter().zip(constructor.fields) {
            if field.is_wildcard() {
                fields.push(quote!(_));
                continue;
            }
            let name = quote::format_ident!("__field{}", fields.len());
            positions.push(fields.len());
            fields.push(quote!(#name));
            let var = self.value(field, items);
            self.variables[var.0].ty = Some(VariableType::Inferred(self.lowering.rust_type(ty)));
            parts.push(PatternPart {
                name,
                var,
                in_term: self.lowering.terms.is_term(ty),
                is_borrowed: false,
            });
        }
        if let (Some(spelling), Some(known)) = (self.spelling(expr), &mut self.records) {
            known.get_or_insert_with(spelling, || whole);
        }
        let (text, record) = (self.text(expr.span), self.lowering.terms.record(expr));
        let build = record
            .filter(|_| parts.len() == fields.len())
            .map(|record| {
                let variables = Vec::from_iter(parts.iter().map(|part| part.var));
                let whole = Expression::Record {
                    ty: record.ty,
                    variant: record.variant,
                    fields: variables
                        .iter()
                        .map(|var| Expression::Variable(var.0))
                        .collect(),
                };
                Code {
                    form: CodeForm::Record(record),
                    ..Code::of_data(
                        whole,
                        &variables,
                        self.lowering.source.call_site,
                        text.clone(),
                    )
                }
            });
        items.push(Item::Match(Match {
            whole,
            pattern: constructor.applied(&fields),
            parts,
            build,
            record: record.map(|constructor| (constructor, positions)),
            text,
        }));
    }

    fn body(&mut self, body: &[Literal], items: &mut Vec<Item>) {
        for literal in body {
            match literal {
                Literal::Atom(atom) => drop(self.atom(atom, items)),
                Literal::Not(atom) => self.negation(atom, items),
                Literal::Test(Test::Unify, sides, span) => self.equation(sides, *span, items),
                Literal::Test(Test::DIFFER, sides, span) if has_wildcard(&sides[..]) => {
                    self.mismatch(sides, *span, items);
                }
                Literal::Test(test, sides, span) => self.test(*test, sides, *span, items),
                Literal::False(span) => {
                    let never = Coder::new(self, items).never(*span);
                    items.push(Item::If(never));
                }
                Literal::Any(branches, span) => items.push(Item::Any(Alternatives {
                    branches: branches.iter().map(|branch| self.nested(branch)).collect(),
                    shared: self.shared(literal, *span),
                })),
            }
        }
    }

    pub fn nested(&mut self, body: &[Literal]) -> Vec<Item> {
        let (mut items, records) = (Vec::new(), self.records.take());
        self.body(body, &mut items);
        self.records = records;
        items
    }

    fn atom_of(
        &self,
        atom: &Atom,
        relation: program::RelationId,
        arguments: Vec<Option<Var>>,
    ) -> program::Atom {
        let source = self.lowering.source;
        program::Atom {
            relation,
            arguments,
            argument_places: atom
                .arguments
                .iter()
                .map(|a| source.place(a.span))
                .collect(),
            place: source.place(atom.span),
            passive: false,
        }
    }

    fn atom(&mut self, atom: &Atom, items: &mut Vec<Item>) -> Vec<Option<Var>> {
        let relation = self.lowering.relations[self.lowering.schema.index_of(atom)];
        let mut patterns = Vec::new();
        let argument = |expr: &Expr| {
            let items = if is_pattern(expr) {
                &mut patterns
            } else {
                &mut *items
            };
            (!expr.is_wildcard()).then(|| self.value(expr, items))
        };
        let row: Vec<_> = atom.arguments.iter().map(argument).collect();
        items.push(Item::Atom(self.atom_of(atom, relation, row.clone())));
        items.append(&mut patterns);
        row
    }

    /// The body opens with the two rows, which it gives: the one to drop, and the better one.
    fn subsumption(
        &mut self,
        relation: program::RelationId,
        items: &mut Vec<Item>,
    ) -> [program::Atom; 2] {
        let clause = self.clause;
        let [Literal::Atom(loser), Literal::Atom(winner), conditions @ ..] = &clause.body[..]
        else {
            unreachable!("no rewrite moves the rows of a subsumption");
        };
        let rows = [loser, winner].map(|row| {
            let arguments = self.atom(row, items);
            self.atom_of(row, relation, arguments)
        });
        self.body(conditions, items);
        rows
    }

    fn negation(&mut self, atom: &Atom, items: &mut Vec<Item>) {
        let mut inner = atom.clone();
        let outer = self.compute_first(&mut inner.arguments, items);
        items.push(Item::Not(Negation {
            body: self.nested(&[Literal::Atom(inner)]),
            outer,
            place: self.lowering.source.place(atom.span),
            text: format!("!{}", self.text(atom.span)),
        }));
    }

    /// `s != $Ring(_)` holds where `s = $Ring(_)` does not.
    fn mismatch(&mut self, sides: &[Expr; 2], span: Span, items: &mut Vec<Item>) {
        let mut inner = Box::new(sides.clone());
        let outer = self.compute_first(&mut inner[..], items);
        items.push(Item::Not(Negation {
            body: self.nested(&[Literal::Test(Test::Unify, inner, span)]),
            outer,
            place: self.lowering.source.place(span),
            text: self.text(span),
        }));
    }

    /// Of the operands of a negation, whatever is no literal and has no wildcard is computed before
    /// the negation. This puts a variable in the place of each such part, and gives those
    /// variables.
    fn compute_first(&mut self, operands: &mut [Expr], items: &mut Vec<Item>) -> Vec<Var> {
        let mut outer = VarSet::new();
        operands.walk_mut(&mut |expr| {
            if has_wildcard(expr) || matches!(expr.kind, ExprKind::Number(..) | ExprKind::String(_))
            {
                return true;
            }
            let var = self.value(expr, items);
            let name = format!("#{}", var.0);
            self.named.insert(name.clone(), var);
            outer.insert(var);
            *expr = expr.stand_in(name);
            false
        });
        outer.into_iter().collect()
    }

    fn equation(&mut self, sides: &[Expr; 2], span: Span, items: &mut Vec<Item>) {
        let rank = |side: &Expr| match side {
            _ if side.as_variable().is_some() => 0,
            _ if is_pattern(side) || side.is_wildcard() => 2,
            _ => 1,
        };
        let [first, second] = if rank(&sides[0]) <= rank(&sides[1]) {
            [0, 1]
        } else {
            [1, 0]
        };
        if sides.iter().all(|side| rank(side) == 1) {
            return self.test(Test::Compare(Comparison::Equal), sides, span, items);
        }
        let var = self.value(&sides[first], items);
        self.unify(var, &sides[second], items);
    }

    fn test(&mut self, test: Test, sides: &[Expr; 2], span: Span, items: &mut Vec<Item>) {
        let is_float = sides[0].ty.get() == Some(Primitive::Float.into());
        match test {
            Test::Compare(comparison) if !is_float && is_split(comparison, sides) => {
                let [lefts, rights] = [0, 1].map(|side| parts(comparison, sides, side));
                for (left, right) in lefts
                    .iter()
                    .flat_map(|l| rights.iter().map(move |r| (l, r)))
                {
                    self.test(test, &[left.clone(), right.clone()], span, items);
                }
            }
            Test::Compare(comparison) if !is_float || comparison.is_above().is_some() => {
                let [left, right] = [0, 1].map(|side| {
                    let code = Coder::new(self, items).operand(&sides[side]);
                    Code {
                        form: if is_float { CodeForm::Float } else { code.form },
                        ..code
                    }
                });
                items.push(Item::Compare(left, comparison, right));
            }
            _ => {
                let code = Coder::new(self, items).test(test, sides, span);
                let is_pure = !code.is_partial() && sides.find(is_generator).is_none();
                items.push(Item::If(code));
                if is_pure && test == Test::Compare(Comparison::Equal) {
                    self.propose_equal_float(&sides[0], &sides[1], items);
                    self.propose_equal_float(&sides[1], &sides[0], items);
                }
            }
        }
    }

    /// Lets a join look up the floats that equal `value`, which are two at most.
    fn propose_equal_float(&mut self, variable: &Expr, value: &Expr, items: &mut Vec<Item>) {
        if variable
            .as_variable()
            .is_some_and(|name| !value.variables().contains(name))
        {
            let (var, code) = (
                self.value(variable, items),
                Coder::new(self, items).equal_floats(value),
            );
            items.push(Item::For(var, code));
        }
    }
}

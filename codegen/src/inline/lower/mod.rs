//! Turns rules as they were written into the program's facts and rules.
//!
//! `a(x + 1), b(y) :- e(x, Some(y), 7)` becomes two rules, of which the first is
//! `a(h) :- c = 7, e(x, p, c), Some(y) = p, h = x + 1`. Each variable of an aggregate or of a
//! branch gets an index of its own, whatever its name.

mod atom;
mod body;
mod pattern;
pub(super) mod scope;
mod shape;
mod unify;

use std::collections::BTreeMap;
use std::rc::Rc;

use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::{Attribute, Expr};

use self::shape::{Position, Shape};
use super::declare::Names;
use super::syntax::{self, name_of};
use super::terms::{Slot, Terms};
use super::{attributes, expression, limits, text, variables};
use crate::diagnostic::{Diagnostic, nearest};
use crate::program::{
    Atom, Code, CodeKind, Fact, Header, Item, Program, Query, Rule, Var, VarSet, Variable,
    WrittenRule,
};

/// What the declarations tell about the names in rules.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub names: &'a Names,
    pub terms: &'a Terms,
}

pub(super) fn rule(
    rule: &syntax::Rule,
    context: Context,
    program: &mut Program,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mut attributes = rule.attributes.clone();
    let source = source(
        &rule.text,
        &rule.heads[0].name,
        &mut attributes,
        diagnostics,
    );
    attributes::only_notes(&attributes, "a rule", diagnostics);
    let arguments = || rule.heads.iter().flat_map(|head| &head.arguments);
    let mentions: Vec<_> = arguments().map(variables::mentions).collect();
    let mut lowering = Lowering::new(context, program, diagnostics);
    if rule.body.is_empty()
        && mentions
            .iter()
            .all(|m| m.certain.is_empty() && !m.reads_parameters)
    {
        let facts: Vec<_> = rule
            .heads
            .iter()
            .filter_map(|head| lowering.fact(head))
            .collect();
        program.facts.extend(facts);
        return;
    }
    for found in &mentions {
        lowering.declare(&found.certain);
    }
    let resolved: Vec<_> = rule
        .heads
        .iter()
        .map(|head| lowering.resolve(head, Position::Head))
        .collect();
    let mut body = lowering.body(&rule.body);
    if matches!(&rule.body[..], [syntax::Premise::Unreadable(_)]) {
        body.extend(
            mentions
                .iter()
                .flat_map(|found| lowering.assume_bound(&found.certain)),
        );
    }
    let mut heads = Vec::new();
    for (head, resolved) in rule.heads.iter().zip(resolved) {
        if let Some(resolved) = resolved {
            let (atom, items) = lowering.atom(head, resolved, Position::Head);
            heads.push((atom, items.enclose([])));
        }
    }
    let rules = lowering.finish(heads, &body, source);
    program.rules.extend(rules);
}

pub(super) fn query(
    query: &syntax::Query,
    method: &Query,
    context: Context,
    program: &mut Program,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let source = source(
        &query.text,
        &query.name,
        &mut query.attributes.clone(),
        diagnostics,
    );
    let names: Vec<_> = query.variables().cloned().collect();
    let (parameters, results) = names.split_at(query.parameters.len());
    let mut lowering = Lowering::new(context, program, diagnostics);
    let mut atom = |relation, names: &[Ident]| Atom {
        relation,
        arguments: names
            .iter()
            .map(|name| Some(lowering.variable(name)))
            .collect(),
        argument_places: names.iter().map(|name| name.span().into()).collect(),
        place: query.name.span().into(),
    };
    let mut body = vec![Item::Atom(atom(method.arguments, parameters))];
    let head = atom(method.answers, results);
    body.extend(lowering.body(&query.body));
    let rules = lowering.finish(vec![(head, Vec::new())], &body, source);
    program.rules.extend(rules);
}

fn source(
    text: &str,
    name: &Ident,
    attributes: &mut Vec<Attribute>,
    diagnostics: &mut Vec<Diagnostic>,
) -> WrittenRule {
    WrittenRule {
        text: text.to_owned(),
        place: name.span().into(),
        as_written: attributes::take(attributes, "order", diagnostics).is_some(),
    }
}

/// The state for one rule.
struct Lowering<'a> {
    context: Context<'a>,
    program: &'a Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    variables: Vec<Variable>,
    /// The names of the rule, then those of each enclosing aggregate or branch. All of a scope's
    /// are declared before any scope inside it opens.
    scopes: Vec<BTreeMap<String, Var>>,
    in_aggregate: bool,
}

impl<'a> Lowering<'a> {
    fn new(
        context: Context<'a>,
        program: &'a Program,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            context,
            program,
            diagnostics,
            variables: Vec::new(),
            scopes: vec![BTreeMap::new()],
            in_aggregate: false,
        }
    }

    fn fact(&mut self, head: &syntax::Atom) -> Option<Fact> {
        let (relation, columns) = self.resolve(head, Position::Head)?;
        let values = columns
            .into_iter()
            .flatten()
            .map(|value| self.value(value))
            .collect();
        Some(Fact { relation, values })
    }

    /// One rule for each head, which comes with the items that compute its arguments.
    fn finish(
        self,
        heads: Vec<(Atom, Vec<Item>)>,
        body: &[Item],
        source: WrittenRule,
    ) -> Vec<Rule> {
        if self.variables.len() > limits::MAX_RULE_VALUES {
            let what = "too many variables and values in one rule";
            let problem = limits::exceeded(source.place.span, what, limits::MAX_RULE_VALUES);
            self.diagnostics
                .push(problem.with_help("move a part of the body into a relation of its own"));
            return Vec::new();
        }
        let source = Rc::new(source);
        let rule = |(head, items): (Atom, Vec<Item>)| Rule {
            head,
            body: body.iter().cloned().chain(items).collect(),
            variables: self.variables.clone(),
            source: Rc::clone(&source),
        };
        heads.into_iter().map(rule).collect()
    }

    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(BTreeMap::new());
        let result = lower(self);
        self.scopes.pop();
        result
    }

    fn lookup(&self, name: &Ident) -> Option<Var> {
        let name = name_of(name);
        self.scopes
            .iter()
            .rev()
            .find_map(|scope| scope.get(&name).copied())
    }

    /// The variable of that name, added to the innermost scope if there is none.
    fn variable(&mut self, name: &Ident) -> Var {
        self.lookup(name).unwrap_or_else(|| self.shadow(name))
    }

    fn declare(&mut self, names: &[Ident]) {
        for name in names {
            self.variable(name);
        }
    }

    fn shadow(&mut self, name: &Ident) -> Var {
        let var = self.fresh(name.span());
        self.variables[var.0].name = Some(name_of(name));
        let innermost = self.scopes.len() - 1;
        self.scopes[innermost].insert(name_of(name), var);
        var
    }

    fn fresh(&mut self, span: Span) -> Var {
        self.variables.push(Variable::new(None, span.into()));
        Var(self.variables.len() - 1)
    }

    fn shape<'e>(&self, expr: &'e Expr, position: Position) -> Shape<'e> {
        Shape::new(expr, position, self.context.terms)
    }

    /// Code whose type nothing else decides.
    fn code(&mut self, expr: &Expr) -> Code {
        self.adapted(expr, false)
    }

    /// Code that meets a column or another value, so that literals in its fields can convert.
    fn value(&mut self, expr: &Expr) -> Code {
        self.adapted(expr, true)
    }

    fn adapted(&mut self, written: &Expr, converts: bool) -> Code {
        let expr = expression::unwrapped(written);
        if let Some(name) = expression::as_variable(expr) {
            return Code::variable(name.clone(), self.variable(name));
        }
        let terms = self.context.terms;
        let (mut adapted, found) = variables::adapt(expr, terms);
        if converts && !terms.constructs(&adapted) {
            terms.convert_fields(&mut adapted, &Slot::Plain);
        }
        if let Some(span) = found.wildcard {
            let problem = Diagnostic::new(span, "`_` has no value to compute with");
            self.diagnostics.push(
                problem
                    .with_help("it can stand only in an atom, or in a pattern on one side of `=`"),
            );
        }
        let header = &self.program.header;
        let unknown = found
            .members
            .iter()
            .filter_map(|(name, is_called)| unknown_member(header, name, *is_called));
        self.diagnostics.extend(unknown);
        self.declare(&found.certain);
        let mut seen = VarSet::new();
        let names = found.certain.into_iter().chain(found.possible);
        let inputs = names.filter_map(|name| self.lookup(&name).map(|var| (name, var)));
        Code {
            tokens: adapted.into_token_stream(),
            inputs: inputs.filter(|(_, var)| seen.insert(*var)).collect(),
            kind: kind(expr),
            span: expression::start(expr),
            text: text::of(written),
        }
    }
}

/// The error for `self.name`, unless it reads a parameter.
fn unknown_member(header: &Header, member: &Ident, is_called: bool) -> Option<Diagnostic> {
    let (program, name) = (&header.name, name_of(member));
    let parameters: Vec<_> = header
        .parameters
        .iter()
        .map(|(name, _)| name_of(name))
        .collect();
    let (message, help) = match (parameters.contains(&name), is_called) {
        (true, false) => return None,
        (true, true) => (
            format!("`{name}` is a parameter, not a method"),
            format!("to call it, write `(self.{member})(..)`"),
        ),
        (false, true) => (
            format!("a rule cannot call `self.{name}`: its `self` holds only the parameters"),
            "call a function, and pass it the parameters that it needs".to_owned(),
        ),
        (false, false) => (
            format!("`{program}` has no parameter `{name}`"),
            match nearest(&name, parameters.iter().map(String::as_str)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("declare it: `struct {program} {{ {member}: .. }}`"),
            },
        ),
    };
    Some(Diagnostic::new(member.span(), message).with_help(help))
}

fn kind(expr: &Expr) -> CodeKind {
    if expression::is_convertible(expr) {
        CodeKind::Convertible
    } else if expression::is_total(expr) {
        CodeKind::Total
    } else {
        CodeKind::Partial
    }
}

/// Those of `variables` that existed before `first_local` was made, ascending and once each.
fn older(variables: impl Iterator<Item = Var>, first_local: usize) -> Vec<Var> {
    let outer: VarSet = variables.filter(|var| var.0 < first_local).collect();
    outer.into_iter().collect()
}

//! Turns rules as they were written into the program's facts and rules.
//!
//! `a(x + 1), b(y) :- e(x, Some(y), 7)` becomes two rules, of which the first is
//! `a(h) :- c = 7, e(x, p, c), Some(y) = p, h = x + 1`. Each variable of an aggregate or of a
//! branch gets an index of its own, whatever its name.

mod atom;
mod body;
mod lowering;
mod pattern;
pub(super) mod scope;
mod shape;
mod unify;

use std::rc::Rc;

use proc_macro2::Ident;
use syn::Attribute;

pub(super) use self::lowering::Declarations;
use self::lowering::{Lowering, Written};
use self::shape::Site;
use super::variables::{self, Mentions};
use super::{attributes, expression, syntax};
use crate::check;
use crate::diagnostic::Diagnostic;
use crate::program::{Atom, Item, Program, Query, Rule, WrittenRule};

pub(super) fn rule(
    rule: &syntax::Rule,
    declarations: Declarations,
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
    let written = &Written::new(
        &rule.text,
        arguments().filter_map(expression::as_variable),
        &rule.body,
    );
    if rule.body.is_empty()
        && mentions
            .iter()
            .all(|m| m.certain.is_empty() && !m.reads_parameters)
    {
        let mut lowering = Lowering::new((declarations, written), program, diagnostics);
        let facts: Vec<_> = rule
            .heads
            .iter()
            .filter_map(|head| lowering.fact(head))
            .collect();
        program.facts.extend(facts);
        return;
    }
    let rules = either_way((declarations, written), program, diagnostics, |lowering| {
        rules_of(rule, &mentions, lowering, &source)
    });
    program.rules.extend(rules);
}

/// `&x` makes a reference if all else binds `x`, and otherwise takes one apart.
fn either_way(
    setting: (Declarations, &Written),
    program: &Program,
    diagnostics: &mut Vec<Diagnostic>,
    lower: impl Fn(Lowering<'_>) -> Vec<Rule>,
) -> Vec<Rule> {
    let attempt = |matches_references| {
        let mut problems = Vec::new();
        let rules = lower(Lowering {
            matches_references,
            ..Lowering::new(setting, program, &mut problems)
        });
        let faults = setting
            .1
            .has_ampersand()
            .then(|| rules.iter().flat_map(check::unbound).count() + problems.len());
        (faults.unwrap_or(0), rules, problems)
    };
    let first = attempt(false);
    let second = (first.0 > 0)
        .then(|| attempt(true))
        .filter(|second| second.0 < first.0);
    let (_, rules, problems) = second.unwrap_or(first);
    diagnostics.extend(problems);
    rules
}

fn rules_of(
    rule: &syntax::Rule,
    mentions: &[Mentions],
    mut lowering: Lowering<'_>,
    source: &Rc<WrittenRule>,
) -> Vec<Rule> {
    for found in mentions {
        lowering.declare(&found.certain);
    }
    let resolved: Vec<_> = rule
        .heads
        .iter()
        .map(|head| lowering.resolve(head, Site::Head))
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
            let (atom, items) = lowering.atom(head, resolved, Site::Head);
            heads.push((atom, items.enclose([])));
        }
    }
    lowering.finish(heads, &body, source)
}

pub(super) fn query(
    query: &syntax::Query,
    method: &Query,
    declarations: Declarations,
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
    let written = &Written::new(&query.text, names.iter(), &query.body);
    let rules = either_way(
        (declarations, written),
        program,
        diagnostics,
        |mut lowering| {
            let mut atom = |relation, names: &[Ident]| Atom {
                passive: false,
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
            lowering.finish(vec![(head, Vec::new())], &body, &source)
        },
    );
    program.rules.extend(rules);
}

fn source(
    text: &str,
    name: &Ident,
    attributes: &mut Vec<Attribute>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Rc<WrittenRule> {
    Rc::new(WrittenRule {
        text: text.to_owned(),
        place: name.span().into(),
        is_rust: true,
        as_written: attributes::take(attributes, "order", diagnostics).is_some(),
    })
}

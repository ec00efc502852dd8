//! Takes a program, and gives each query its own copy of the rules that it reaches, restricted to
//! what a call asks for. A second copy stops at the relations that a run computes. Reports each
//! rule that a call leaves unsafe.

use terrine_common::sorted::SortedSet;

use super::calls::{Adornment, Calls, Origin, Restricted};
use super::extent::{self, Extent};
use super::rules::call_of;
use super::survey::Survey;
use super::whole::Copies;
use crate::check;
use crate::diagnostic::Diagnostic;
use crate::program::{Item, Program, RelationId};

/// The most ways in which one query may call relations.
const MOST_CALLS: usize = 2048;

pub(super) fn restrict(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    if program.queries.is_empty() {
        return;
    }
    let original = program.clone();
    let survey = Survey::new(&original);
    let extents = extent::extents(&survey);
    let mut reported = Vec::new();
    let in_run = survey.graph.needed_by(original.roots());
    for (number, query) in original.queries.iter().enumerate() {
        (program.rules).retain(|rule| rule.head.relation != query.answers);
        let problems = add_rules(
            (query.answers, query.answers),
            Copies::default(),
            (&survey, &extents),
            program,
        );
        let needed = survey.graph.needed_by([query.answers]);
        let is_finished = |id: &RelationId| {
            needed[id.0]
                && in_run[id.0]
                && !original[*id].is_input()
                && !original.magic.contains(id)
        };
        let finished = SortedSet::from_iter(original.relation_ids().filter(is_finished));
        if problems.is_empty() && !finished.is_empty() {
            let answers = program.add_relation(original[query.answers].clone());
            let is_sound = add_rules(
                (query.answers, answers),
                Copies::beside(finished),
                (&survey, &extents),
                program,
            )
            .is_empty();
            program.queries[number].answers_after_run = is_sound.then_some(answers);
        }
        for mut diagnostic in problems {
            let key = (
                diagnostic.place.span.source_text(),
                diagnostic.message.clone(),
            );
            if !reported.contains(&key) {
                reported.push(key);
                diagnostic.message += &format!(" by the query `{}`", query.name);
                diagnostics.push(diagnostic);
            }
        }
    }
}

/// Gives `answers` the rules of the query whose `written` answers they are.
fn add_rules(
    (written, answers): (RelationId, RelationId),
    copies: Copies,
    (survey, extents): (&Survey<'_>, &[Extent]),
    program: &mut Program,
) -> Vec<Diagnostic> {
    let first = program.rules.len();
    let mut calls = Calls::new(survey, extents, Origin::Query(copies), program);
    for rule in survey.rules(written) {
        calls.add_root(rule, rule.body[0].as_atom().cloned(), &rule.body[1..]);
    }
    let heads = calls.program.rules[first..]
        .iter_mut()
        .map(|rule| &mut rule.head.relation);
    heads
        .filter(|head| **head == written)
        .for_each(|head| *head = answers);
    while let Some((call, copy)) = calls.next_pending() {
        if calls.count() > MOST_CALLS {
            let message = format!("relations are called in more than {MOST_CALLS} ways");
            return vec![Diagnostic::new(
                survey.program[call.0].place.clone(),
                message,
            )];
        }
        let problems = unbound(survey, &call, Some(copy));
        if !problems.is_empty() {
            return problems;
        }
        (survey.rules(call.0).iter()).for_each(|rule| calls.add_called(rule, &call.1, copy));
    }
    let Origin::Query(whole) = calls.origin else {
        unreachable!("the origin stays");
    };
    let whole = whole.originals().into_iter();
    let in_doubt = whole.filter(|id| extents[id.0] == Extent::Unbound);
    let free = in_doubt.map(|id| (id, vec![false; survey.program[id].columns.len()]));
    free.flat_map(|call| unbound(survey, &call, None)).collect()
}

/// The variables of the relation's rules that stay unbound in this call.
fn unbound(survey: &Survey<'_>, call: &Adornment, copy: Option<Restricted>) -> Vec<Diagnostic> {
    let mut problems = Vec::new();
    for rule in survey.rules(call.0) {
        let asked = copy.map(|copy| Item::Atom(call_of(rule, &call.1, copy)));
        let body = asked.into_iter().chain(rule.body.clone()).collect();
        problems.extend(check::unbound(&rule.variant(rule.head.clone(), body)));
    }
    let column = |&bound: &bool| if bound { "bound" } else { "_" };
    let columns = Vec::from_iter(call.1.iter().map(column)).join(", ");
    let name = &survey.program[call.0].name;
    for problem in &mut problems {
        problem.message += &format!("; the rule is called as `{name}({columns})`");
    }
    problems
}

//! Takes a program, and lets a run derive of each relation marked `magic` only the rows that its
//! readers ask for. The outputs stay the same, and a run that ended still does.
//!
//! Demand starts in each stratum that is computed whole, and each has copies of its own. Shared
//! ones would tie a stratum into one recursion with those that negate it.

use super::calls::{Calls, Marks, Origin};
use super::extent::Extent;
use super::survey::Survey;
use crate::program::{Item, Kind, Program, RelationId, Rule, VarSet, guarded_order};

pub(super) fn restrict(program: &mut Program) {
    if program.magic.is_empty() {
        return;
    }
    let original = program.clone();
    let survey = Survey::new(&original);
    let needed = survey.graph.needed_by(original.roots());
    let mut marked = candidates(&survey, &needed);
    // A relation that one reader needs whole is read so by all, which changes what it asks of
    // others.
    loop {
        let mut marks = Marks {
            marked: marked.clone(),
            copies: vec![0; marked.len()],
        };
        let strata = survey.graph.strata().iter().rev();
        for members in strata.filter(|members| needed[members[0].0]) {
            start_from(members, &survey, &mut marks, program);
        }
        if marks.marked == marked {
            return;
        }
        (marked, *program) = (marks.marked, original.clone());
    }
}

/// For each relation, whether it is marked and can be restricted without changing a result.
fn candidates(survey: &Survey<'_>, needed: &[bool]) -> Vec<bool> {
    let (program, graph) = (survey.program, &survey.graph);
    // The order of a stratum's rows follows from the order in which lower ones met their values.
    let ordered = (graph.strata().iter())
        .filter(|members| needed[members[0].0] && survey.depends_on_order(members));
    let fixed = graph.needed_by(ordered.flatten().copied());
    let is_candidate = |id: RelationId| {
        program.magic.contains(&id)
            && !fixed[id.0]
            && !program[id].is_output()
            && matches!(program[id].kind, Kind::Plain | Kind::Merged(_))
            && !graph.reads(id).is_empty()
    };
    program.relation_ids().map(is_candidate).collect()
}

fn start_from(
    members: &[RelationId],
    survey: &Survey<'_>,
    marks: &mut Marks,
    program: &mut Program,
) {
    let is_marked = |id: RelationId| marks.marked[id.0];
    let asks = |rule: &Rule| {
        members.binary_search(&rule.head.relation).is_ok()
            && !is_marked(rule.head.relation)
            && rule.body.iter().any(|item| item.reads(is_marked))
    };
    if !survey.rules_of_all(members).into_iter().any(asks) {
        return;
    }
    let roots: Vec<_> = program.rules.extract_if(.., |rule| asks(rule)).collect();
    // Without demand a run computes every relation, so it may take each for finite.
    let extents = vec![Extent::Finite; survey.program.relations.len()];
    let mut calls = Calls::new(survey, &extents, Origin::Run(marks), program);
    for rule in &roots {
        calls.add_root(rule, None, &rule.body);
    }
    while let Some((call, copy)) = calls.next_pending() {
        for rule in survey.rules(call.0) {
            calls.add_called(&in_own_order(rule), &call.1, copy);
        }
    }
}

/// Puts partial code after the items that bind its variables. Before them, a call could bring it
/// values that it never saw without one.
fn in_own_order(rule: &Rule) -> Rule {
    rule.variant(rule.head.clone(), ordered(&rule.body, &VarSet::new()))
}

fn ordered(body: &[Item], bound: &VarSet) -> Vec<Item> {
    let order = guarded_order(&Vec::from_iter(body), bound);
    let mut bound = bound.clone();
    let item = |at: usize| {
        let mut item = body[at].clone();
        if let Item::Any(any) = &mut item {
            (any.branches.iter_mut()).for_each(|branch| *branch = ordered(branch, &bound));
        }
        bound.extend(item.variables());
        item
    };
    order.into_iter().map(item).collect()
}

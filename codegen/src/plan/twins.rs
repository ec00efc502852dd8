//! Gives a recursion a *twin* where the choice of its set columns is a guess: a copy of its
//! relations and rules, with other set columns. The runtime moves to it if the data suits that far
//! better.

use terrine_common::sorted::Sort;

use super::layout;
use super::survey::Survey;
use crate::program::{Fact, Item, Kind, Program, Relation, RelationId};

/// The most rules and facts that are copied in all, as each adds to the time of a build.
const MOST_COPIES: usize = 96;

pub(crate) fn add_twins(program: &mut Program) {
    for (stratum, members) in choose(program) {
        let first = program.relations.len();
        let twin = |id: RelationId| {
            stratum
                .binary_search(&id)
                .ok()
                .map(|at| RelationId(first + at))
        };
        for (&id, member) in stratum.iter().zip(members) {
            let Relation {
                name,
                place,
                columns,
                ..
            } = &program[id];
            let relation =
                Relation::auxiliary(format!("{name}~twin"), place.clone(), columns.clone());
            program.add_relation(Relation {
                twin_of: Some((id, member)),
                ..relation
            });
        }
        let copy = |fact: &Fact| {
            Some(Fact {
                relation: twin(fact.relation)?,
                values: fact.values.clone(),
            })
        };
        program
            .facts
            .extend(Vec::from_iter(program.facts.iter().filter_map(copy)));
        for number in 0..program.rules.len() {
            if let Some(head) = twin(program.rules[number].head.relation) {
                let mut rule = program.rules[number].clone();
                rule.head.relation = head;
                rename(&mut rule.body, &twin);
                program.rules.push(rule);
            }
        }
    }
}

fn rename(body: &mut [Item], twin: &impl Fn(RelationId) -> Option<RelationId>) {
    for item in body {
        if let Item::Atom(atom) = item {
            atom.relation = twin(atom.relation).unwrap_or(atom.relation);
        }
        item.bodies_mut()
            .iter_mut()
            .for_each(|body| rename(body, twin));
    }
}

/// The strata to copy, each with its other set columns.
fn choose(program: &Program) -> Vec<(Vec<RelationId>, Vec<usize>)> {
    let (survey, mut copies) = (Survey::new(program), vec![0; program.relations.len()]);
    let mut is_movable = Vec::from_iter(program.relations.iter().map(|relation| {
        relation.kind == Kind::Plain
            && relation.delay == 0
            && relation.size_limit.is_none()
            && relation.awaits.is_empty()
    }));
    for relation in &program.relations {
        if let Kind::Unless(other) = relation.kind {
            is_movable[other.0] = false;
        }
    }
    for fact in &program.facts {
        copies[fact.relation.0] += 1;
        is_movable[fact.relation.0] &= !fact.values.iter().any(|code| code.hands_out_numbers());
    }
    for rule in &program.rules {
        copies[rule.head.relation.0] += 1;
        // Moving evaluates rules a second time.
        is_movable[rule.head.relation.0] &= !rule
            .items()
            .into_iter()
            .flat_map(Item::codes)
            .any(|code| code.hands_out_numbers());
    }
    let is_candidate = |stratum: &&Vec<RelationId>| {
        let is_recursive =
            stratum.len() > 1 || survey.graph.reads(stratum[0]).contains(&stratum[0]);
        is_recursive
            && survey.in_full[stratum[0].0]
            && stratum.iter().all(|id| is_movable[id.0])
            && !program.header.explain
    };
    let size = |stratum: &[RelationId]| stratum.iter().map(|id| copies[id.0]).sum::<usize>();
    let mut strata = Vec::from_iter(survey.graph.strata().iter().filter(is_candidate));
    strata.order_by_key(|stratum| std::cmp::Reverse(size(stratum)));
    let (mut search, mut room) = (layout::search(&survey), MOST_COPIES);
    let choose = |stratum: &Vec<RelationId>| {
        let left = room.checked_sub(size(stratum))?;
        let members = search.runner_up(stratum, program)?;
        room = left;
        Some((stratum.clone(), members))
    };
    strata.into_iter().filter_map(choose).collect()
}

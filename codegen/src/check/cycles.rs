//! Finds each negation and aggregate that reads a relation of its own recursion.

use std::collections::VecDeque;

use terrine_common::sorted::SortedMap;

use crate::diagnostic::Diagnostic;
use crate::program::{Function, Item, Program, RelationId, Rule};
use crate::stratify::Dependencies;

/// How many relations of a cycle a message names.
const MAX_SHOWN: usize = 12;

pub(super) fn unstratified<'p>(
    program: &'p Program,
    graph: &Dependencies,
) -> Vec<(&'p Rule, Diagnostic)> {
    let mut found = Vec::new();
    let subsumptions = program
        .subsumptions
        .iter()
        .map(|subsumption| &subsumption.rule);
    for rule in program.rules.iter().chain(subsumptions) {
        let head = rule.head.relation;
        let mut reported: Option<&Item> = None;
        for item in &rule.body {
            item.for_each_atom(&mut |atom, under| {
                let Some(under) = under else { return };
                let is_new = !reported.is_some_and(|last| std::ptr::eq(last, under));
                if is_new && graph.same_stratum(atom.relation, head) {
                    reported = Some(under);
                    let path = shortest_path(graph, atom.relation, head);
                    found.extend(describe(program, under, head, &path).map(|d| (rule, d)));
                }
            });
        }
    }
    found
}

/// The relations from `from` to `to`, both included, each of which reads the next.
fn shortest_path(graph: &Dependencies, from: RelationId, to: RelationId) -> Vec<RelationId> {
    let mut reader = SortedMap::from_iter([(from, None)]);
    let mut queue = VecDeque::from([from]);
    while let Some(id) = queue.pop_front().filter(|&id| id != to) {
        for &next in graph.reads(id) {
            reader.get_or_insert_with(next, || {
                queue.push_back(next);
                Some(id)
            });
        }
    }
    let mut path: Vec<_> = std::iter::successors(Some(to), |id| *reader.get(id)?).collect();
    path.reverse();
    path
}

fn describe(
    program: &Program,
    under: &Item,
    head: RelationId,
    path: &[RelationId],
) -> Option<Diagnostic> {
    let name = &program[head].name;
    let cycle = spell(program, path);
    Some(match under {
        Item::Not(negation) => Diagnostic::new(
            negation.place.clone(),
            format!("recursion through negation: `{name}` negates {cycle}"),
        )
        .with_help(
            "a relation must be complete before it is negated, so it cannot depend on this rule",
        ),
        Item::Aggregate(aggregate) => {
            let function = aggregate.function.name();
            let merge = match aggregate.function {
                Function::Min => "`#[min]`",
                Function::Max => "`#[max]`",
                _ => "`#[min]`, `#[max]` or `#[lattice]`",
            };
            Diagnostic::new(
                aggregate.place.clone(),
                format!(
                    "recursion through the aggregate `{function}`: `{name}` aggregates {cycle}"
                ),
            )
            .with_help(format!(
                "use a merged column: mark the last column of `{name}` {merge}, and derive each \
                 candidate value with a plain rule"
            ))
        }
        _ => return None,
    })
}

/// "`b`, which depends on `c`, which depends on `a`".
fn spell(program: &Program, path: &[RelationId]) -> String {
    if path.len() == 1 {
        return "itself".to_owned();
    }
    let named = path.iter().map(|&id| &program[id]).filter(|r| !r.auxiliary);
    let mut names: Vec<_> = named.map(|r| format!("`{}`", r.name)).collect();
    if names.len() > MAX_SHOWN + 1 {
        let hidden = MAX_SHOWN - 1..names.len() - 1;
        let summary = format!("a chain of {} more", hidden.len());
        names.splice(hidden, [summary]);
    }
    names.join(", which depends on ")
}

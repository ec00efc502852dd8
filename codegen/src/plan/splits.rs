//! Finds the columns that a recursion never changes, on which threads can split it.

use terrine_common::sorted::{Sort, SortedMap};

use super::indexes::Indexes;
use super::planned::{Draft, Stratum};
use crate::program::{Atom, Kind, Merge, Program, RelationId};

/// Each has a column for each relation. Those in keys come first, as their pieces need no merging.
pub(super) fn splits(plan: &Draft<'_>, stratum: &Stratum) -> Vec<Vec<usize>> {
    let (program, relations) = (plan.program, &stratum.relations);
    let Some(links) = links(plan, stratum).filter(|_| !program.header.cluster) else {
        return Vec::new();
    };
    let is_member =
        |(&id, &column): (&RelationId, &usize)| plan.indexes[Indexes::primary(id)].member == column;
    let has_set = |columns: &Vec<usize>| relations.iter().zip(columns).any(is_member);
    let mut found = unchanged_columns(program, relations, &links);
    found.retain(|columns| {
        !has_set(columns) || relations.iter().all(|&id| !program[id].is_merged())
    });
    found.order_by_key(has_set);
    found
}

/// The ways to choose a column of each relation of a recursion whose value passes from each atom to
/// its head.
pub(crate) fn unchanged_columns(
    program: &Program,
    relations: &[RelationId],
    links: &[(&Atom, &Atom)],
) -> Vec<Vec<usize>> {
    (0..program[relations[0]].columns.len())
        .filter_map(|column| follow(links, (relations[0], column)))
        .filter(|columns| !links.is_empty() && columns.len() == relations.len())
        .collect()
}

/// Each head with each atom of the stratum in its rule. None if the stratum cannot be split at all.
fn links<'p>(plan: &Draft<'p>, stratum: &Stratum) -> Option<Vec<(&'p Atom, &'p Atom)>> {
    let is_simple = |&id: &RelationId| {
        let relation = &plan.program[id];
        matches!(
            relation.kind,
            Kind::Plain | Kind::Merged(Merge::Min | Merge::Max)
        ) && relation.delay == 0
            && relation.size_limit.is_none()
    };
    let (mut links, mut is_possible) = (Vec::new(), stratum.relations.iter().all(is_simple));
    for planned in stratum.rules.iter().map(|&rule| &plan.rules[rule]) {
        // Each piece would sort an ordered index of its own.
        let versions = planned
            .versions
            .iter()
            .map(|&version| &plan.versions[version]);
        is_possible &= (versions
            .filter(|version| version.recursive)
            .flat_map(|version| &version.join))
        .all(|join| join.ordered().is_empty());
        let Some(rule) = planned.rule() else { continue };
        for item in &rule.body {
            item.for_each_atom(&mut |atom, _| {
                if stratum.relations.binary_search(&atom.relation).is_ok() {
                    is_possible &= item.as_atom().is_some() && !atom.passive;
                    links.push((&rule.head, atom));
                }
            });
        }
    }
    is_possible.then_some(links)
}

/// The columns that the value of one comes from, in the order of their relations, if it always
/// passes unchanged.
fn follow(links: &[(&Atom, &Atom)], start: (RelationId, usize)) -> Option<Vec<usize>> {
    let (mut columns, mut pending) = (SortedMap::from_iter([start]), vec![start]);
    while let Some((relation, column)) = pending.pop() {
        for (head, atom) in links.iter().filter(|(head, _)| head.relation == relation) {
            let var = head.arguments[column];
            match columns.get(&atom.relation) {
                Some(&known) => (atom.arguments[known] == var).then_some(())?,
                None => {
                    let position = atom.arguments.iter().position(|&other| other == var)?;
                    columns.insert(atom.relation, position);
                    pending.push((atom.relation, position));
                }
            }
        }
    }
    Some(columns.values().copied().collect())
}

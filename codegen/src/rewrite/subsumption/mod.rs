//! Lowers subsumption to relations of the other kinds.
//!
//! A subsumptive relation's rules are pointed at a new one of *candidates*, and the relation itself
//! becomes a copy of those that survive. Rules of its own recursion read the survivors so far.
//! `extreme` handles a rule that keeps the least or greatest value of one column, and `general`
//! any other. Where there are both, the extreme filters first, and sets the order of evaluation.

mod best;
mod extreme;
mod general;
mod parts;

use terrine_common::sorted::SortedMap;

use self::extreme::Extreme;
use self::parts::{Parts, Survivors};
use crate::program::{Item, Kind, Program, RelationId, Rule, Subsumption};
use crate::stratify::Dependencies;

pub(super) fn lower(program: &mut Program) {
    if program.subsumptions.is_empty() {
        return;
    }
    let graph = Dependencies::of(program);
    // The relations that are added count as of the stratum of the one that they serve.
    let mut strata = Vec::from_iter(program.relation_ids().map(|id| graph.stratum(id)));
    let mut pending: SortedMap<RelationId, Vec<Subsumption>> = SortedMap::new();
    for subsumption in std::mem::take(&mut program.subsumptions) {
        let relation = subsumption.rule.head.relation;
        pending.get_or_default(relation).push(subsumption);
    }
    while let Some((id, rules)) = pending.pop_first() {
        let recursive = (graph.reads(id).iter()).any(|&read| graph.same_stratum(read, id));
        let recursion = |other: RelationId| recursive && strata.get(other.0) == Some(&strata[id.0]);
        let Some(survivors) = lower_relation(program, id, rules, &recursion) else {
            continue;
        };
        strata.resize(program.relations.len(), strata[id.0]);
        let conditions = pending.values_mut().flatten().map(|other| &mut other.rule);
        for rule in program.rules.iter_mut().chain(conditions) {
            if recursive && strata[rule.head.relation.0] == strata[id.0] {
                let mut body = std::mem::take(&mut rule.body);
                redirect(&mut body, rule, id, &survivors);
                rule.body = body;
                rule.infer_types();
            }
        }
    }
}

/// How its recursion reads the relation; none if it reads the relation itself.
fn lower_relation(
    program: &mut Program,
    id: RelationId,
    mut rules: Vec<Subsumption>,
    recursion: &dyn Fn(RelationId) -> bool,
) -> Option<Survivors> {
    let recursive = recursion(id);
    let found = (rules.iter().enumerate()).find_map(|(at, rule)| Some((at, Extreme::of(rule)?)));
    if let (Some((_, extreme)), [_]) = (&found, &rules[..])
        && extreme.is_merged_column()
        && program[id].kind == Kind::Plain
    {
        program.relations[id.0].kind = Kind::Merged(extreme.merge);
        return None;
    }
    if let Some((_, extreme)) = found
        .as_ref()
        .filter(|_| recursive && program.header.explain)
    {
        extreme.break_ties(&mut program.relations[id.0].kind);
    }
    // Outside a recursion the general form is exact whatever the rules say, and as fast. Proofs
    // need every row that was ever read.
    let found = found.filter(|(_, extreme)| {
        !program.header.explain && (recursive || (rules.len() == 1 && !extreme.breaks_ties()))
    });
    let mut parts = Parts::new(program, id, rules[0].rule.source.clone());
    let mut survivors = Survivors::default();
    if let Some((at, extreme)) = found {
        rules.remove(at);
        survivors.best = Some(extreme.lower(&mut parts, recursion, rules.is_empty()));
    }
    if !rules.is_empty() {
        general::lower(&mut parts, &mut survivors, &rules, recursive);
    }
    parts.derive(id, &survivors);
    if parts.program.header.explain {
        survivors.subsumed = None;
    }
    Some(survivors)
}

/// Points the positive atoms of `from` at its survivors.
fn redirect(body: &mut Vec<Item>, rule: &mut Rule, from: RelationId, to: &Survivors) {
    for mut item in std::mem::take(body) {
        match &mut item {
            Item::Atom(atom) if atom.relation == from => {
                body.extend(to.read(atom.clone(), rule));
                continue;
            }
            Item::Any(any) => {
                (any.branches.iter_mut()).for_each(|branch| redirect(branch, rule, from, to))
            }
            _ => {}
        }
        body.push(item);
    }
}

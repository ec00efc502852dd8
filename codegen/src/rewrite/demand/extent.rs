//! Takes a program, and gives for each relation what computing all of it would come to. Where the
//! shape of the rules leaves doubt, the answer is the larger one.

use super::survey::Survey;
use crate::check;
use crate::program::{Atom, Item, RelationId, Rule, Var, VarSet, schedule};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Extent {
    /// Its recursions only copy values.
    Finite,
    /// A recursion makes new values, but only finitely many rows: it improves merged values, or
    /// computes from the rows of lower strata.
    Bounded,
    /// A recursion makes new values from its own, so it may not end.
    Endless,
    /// A rule leaves a variable for the call to bind.
    Unbound,
}

pub(super) fn extents(survey: &Survey<'_>) -> Vec<Extent> {
    let mut extents = vec![Extent::Finite; survey.program.relations.len()];
    for members in survey.graph.strata() {
        let reads = members.iter().flat_map(|&id| survey.graph.reads(id));
        let extent = (reads.map(|id| extents[id.0])).fold(own(survey, members), Extent::max);
        members.iter().for_each(|id| extents[id.0] = extent);
    }
    extents
}

/// The stratum's extent, were all that it reads finite.
fn own(survey: &Survey<'_>, members: &[RelationId]) -> Extent {
    let mut rules = survey.rules_of_all(members);
    if rules.iter().any(|rule| !check::unbound(rule).is_empty()) {
        return Extent::Unbound;
    }
    rules.retain(|rule| rule.body.iter().any(|item| survey.is_recursive(rule, item)));
    let only_copies = |rule: &&Rule| {
        let atoms = rule.positive_atoms().into_iter();
        let copied = copies_of(atoms.flat_map(Atom::variables).collect(), rule);
        rule.head.variables().all(|var| copied.contains(&var))
    };
    if rules.iter().all(only_copies) {
        Extent::Finite
    } else if rules.iter().all(|rule| has_bounded_keys(survey, rule)) {
        Extent::Bounded
    } else {
        Extent::Endless
    }
}

/// Whether each column of the head, but for a merged value, copies such a column or follows from
/// lower strata alone.
fn has_bounded_keys(survey: &Survey<'_>, rule: &Rule) -> bool {
    let mut lower = rule.body.clone();
    lower.retain(|item| !survey.is_recursive(rule, item));
    let mut sources = schedule(&lower, &VarSet::new()).1;
    for atom in rule.positive_atoms() {
        let value = survey.changing_value(rule, atom);
        sources.extend(atom.variables().filter(|&var| Some(var) != value));
    }
    let bounded = copies_of(sources, rule);
    let keys =
        rule.head.arguments.len() - usize::from(survey.program[rule.head.relation].is_merged());
    let is_bounded = |var: Var| bounded.contains(&var);
    rule.head.variables().take(keys).all(is_bounded)
}

/// Adds the variables that hold those values, parts of them, or constants.
fn copies_of(mut copied: VarSet, rule: &Rule) -> VarSet {
    let (items, mut known) = (rule.items(), None);
    while known.replace(copied.len()) != Some(copied.len()) {
        for item in &items {
            let copies = match item {
                Item::Match(m) => copied.contains(&m.whole),
                Item::Same(left, right) => copied.contains(left) || copied.contains(right),
                Item::Let(_, code) => code.inputs.is_empty(),
                _ => false,
            };
            copied.extend(item.variables().into_iter().filter(|_| copies));
        }
    }
    copied
}

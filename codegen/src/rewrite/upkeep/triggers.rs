//! For each atom under a negation or an aggregate, the rule driven by that atom's changed rows.
//!
//! The driver only narrows down where the whole body is evaluated, so it serves alike for the rows
//! that a change takes away and for those that it brings.

use terrine_common::sorted::SortedMap;

use crate::program::{Atom, Item, Purpose, Rule, VarSet};

pub(super) fn of(rule: &Rule, may_lead: &VarSet) -> Vec<(Rule, Purpose)> {
    let mut triggers = Vec::new();
    for (body, position) in enclosures(&rule.body) {
        let (inner, visible) = match &body[position] {
            Item::Not(negation) => (&negation.body, &negation.outer),
            Item::Aggregate(aggregate) => (&aggregate.body, &aggregate.group),
            _ => continue,
        };
        let visible =
            VarSet::from_iter(visible.iter().copied().filter(|var| may_lead.contains(var)));
        let layers = layers(inner, &visible);
        body[position].for_each_atom(&mut |atom, _| {
            let mut variant = rule.variant(rule.head.clone(), body.clone());
            let drivers = apart(&path(atom, &layers, &visible), &visible, &mut variant);
            let purpose = Purpose::Trigger {
                relation: atom.relation,
                driven: !drivers.is_empty(),
            };
            variant
                .body
                .splice(..0, drivers.into_iter().map(Item::Atom));
            triggers.push((variant, purpose));
        });
    }
    triggers
}

/// For each negation and aggregate: the body with the branches that hold it in place of their
/// alternatives, and its position there.
fn enclosures(body: &[Item]) -> Vec<(Vec<Item>, usize)> {
    let mut found = Vec::new();
    for (position, item) in body.iter().enumerate() {
        match item {
            Item::Not(_) | Item::Aggregate(_) => found.push((body.to_vec(), position)),
            Item::Any(any) => {
                for (branch, inner) in any.branches.iter().flat_map(|branch| enclosures(branch)) {
                    found.push((
                        [&body[..position], &branch, &body[position + 1..]].concat(),
                        position + inner,
                    ));
                }
            }
            _ => {}
        }
    }
    found
}

fn touches(atom: &Atom, variables: &VarSet) -> bool {
    atom.variables().any(|var| variables.contains(&var))
}

/// The body's own atoms, by how many joins lie between them and a variable from outside.
fn layers<'a>(body: &'a [Item], visible: &VarSet) -> Vec<&'a Atom> {
    let (mut rest, mut reached, mut layers) = (
        Vec::from_iter(body.iter().filter_map(Item::as_atom)),
        visible.clone(),
        Vec::new(),
    );
    loop {
        let next = Vec::from_iter(rest.extract_if(.., |atom| touches(atom, &reached)));
        if next.is_empty() {
            return layers;
        }
        reached.extend(next.iter().flat_map(|atom| atom.variables()));
        layers.extend(next);
    }
}

/// The atom, and those that lead from it to a variable from outside; or none if none do.
///
/// Of a match that has changed, the changed atom nearest to the end of such a path finds the rest
/// of the path both before and after the change.
fn path<'a>(atom: &'a Atom, layers: &[&'a Atom], visible: &VarSet) -> Vec<&'a Atom> {
    let (mut path, mut last) = (vec![atom], atom);
    while !touches(last, visible) {
        let own = last.variables().collect();
        let Some(&next) = layers.iter().find(|other| touches(other, &own)) else {
            return Vec::new();
        };
        path.push(next);
        last = next;
    }
    path
}

/// Copies of the atoms, with new variables for the inner ones that join them, and `_` for the other
/// inner ones.
fn apart(atoms: &[&Atom], visible: &VarSet, rule: &mut Rule) -> Vec<Atom> {
    let (mut renamed, mut copies) = (SortedMap::new(), Vec::new());
    for &atom in atoms {
        let mut copy = atom.clone();
        for (column, argument) in copy.arguments.iter_mut().enumerate() {
            let Some(var) = argument.filter(|var| !visible.contains(var)) else {
                continue;
            };
            let joins = atoms
                .iter()
                .filter(|other| other.variables().any(|own| own == var))
                .count()
                > 1;
            *argument = joins.then(|| {
                *renamed.get_or_insert_with(var, || {
                    rule.fresh_in(atom.relation, column, atom.place.clone())
                })
            });
        }
        copies.push(copy);
    }
    copies
}

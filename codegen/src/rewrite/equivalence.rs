//! Reads an equivalence through the leaders of its classes.
//!
//! ```text
//! same(x, y)   =>   same(x, leader), same(y, leader)
//! ```
//!
//! Afterwards an atom of an equivalence ranges over what is stored: each member with every leader
//! that it has had. A head still adds a pair.

use proc_macro2::{Ident, Span};

use crate::program::{
    Alternatives, Atom, Code, Comparison, Item, Kind, Negation, Program, Relation, Rule, Var,
};

pub(super) fn join_through_leaders(program: &mut Program) {
    for rule in &mut program.rules {
        let mut body = std::mem::take(&mut rule.body);
        expand(&mut body, rule, &program.relations, false);
        rule.body = body;
        rule.infer_types();
    }
}

/// `counted` says that each match must come once.
fn expand(body: &mut Vec<Item>, rule: &mut Rule, relations: &[Relation], counted: bool) {
    for mut item in std::mem::take(body) {
        match item {
            Item::Atom(atom) if relations[atom.relation.0].kind == Kind::Equivalence => {
                body.extend(if counted {
                    vec![once_each(atom, rule)]
                } else {
                    through_leader(&atom, rule)
                });
            }
            _ => {
                let class = group_by_class(&mut item, rule, relations);
                let counted = matches!(item, Item::Aggregate(_));
                item.bodies_mut()
                    .iter_mut()
                    .for_each(|body| expand(body, rule, relations, counted));
                if let Some((find_leader, members)) = class {
                    body.push(find_leader);
                    item.bodies_mut()[0].insert(0, members);
                }
                body.push(item);
            }
        }
    }
}

/// An aggregate that uses a group variable only to name its class is computed once for the class.
/// Takes that atom out, and gives an item that finds the leader and an atom for its members.
fn group_by_class(
    item: &mut Item,
    rule: &mut Rule,
    relations: &[Relation],
) -> Option<(Item, Item)> {
    let Item::Aggregate(aggregate) = item else {
        return None;
    };
    let codes = aggregate
        .value
        .iter()
        .chain(aggregate.distinct.iter().flatten());
    let mentions: Vec<Var> = aggregate
        .body
        .iter()
        .flat_map(Item::variables)
        .chain(codes.flat_map(Code::variables))
        .collect();
    let names_class = |var: &Var| {
        aggregate.group.contains(var) && mentions.iter().filter(|&other| other == var).count() == 1
    };
    let (position, atom, column) =
        aggregate
            .body
            .iter()
            .enumerate()
            .find_map(|(position, item)| {
                let atom = item
                    .as_atom()
                    .filter(|atom| relations[atom.relation.0].kind == Kind::Equivalence)?;
                let column = atom
                    .arguments
                    .iter()
                    .position(|var| var.as_ref().is_some_and(names_class))?;
                Some((position, atom.clone(), column))
            })?;
    let (var, leader) = (atom.arguments[column]?, rule.fresh(atom.place.clone()));
    aggregate.body.remove(position);
    aggregate.group.retain(|&other| other != var);
    aggregate.group.push(leader);
    Some((
        present_leader(&atom, var, leader, rule),
        stored(&atom, atom.arguments[1 - column], Some(leader)),
    ))
}

/// Binds `leader` to the one leader of `var` that has no other, or to `var` if that is in no class.
fn present_leader(atom: &Atom, var: Var, leader: Var, rule: &mut Rule) -> Item {
    let later = rule.fresh(atom.place.clone());
    let code = |name, var| Code::variable(Ident::new(name, Span::call_site()), var);
    let not = |outer, body| {
        Item::Not(Negation {
            body,
            outer: vec![outer],
            place: atom.place.clone(),
            text: String::new(),
        })
    };
    let differs = Item::Compare(
        code("later", later),
        Comparison::NotEqual,
        code("leader", leader),
    );
    let is_present = not(
        leader,
        vec![stored(atom, Some(leader), Some(later)), differs],
    );
    Item::Any(Alternatives {
        branches: vec![
            vec![stored(atom, Some(var), Some(leader)), is_present],
            vec![
                not(var, vec![stored(atom, Some(var), None)]),
                Item::Same(leader, var),
            ],
        ],
        shared: vec![var, leader],
    })
}

fn stored(atom: &Atom, member: Option<Var>, leader: Option<Var>) -> Item {
    Item::Atom(Atom {
        arguments: vec![member, leader],
        ..atom.clone()
    })
}

fn through_leader(atom: &Atom, rule: &mut Rule) -> Vec<Item> {
    let member = |var, leader| stored(atom, var, leader);
    match atom.arguments[..] {
        [Some(left), Some(right)] if left != right => {
            let leader = Some(rule.fresh(atom.place.clone()));
            vec![member(Some(left), leader), member(Some(right), leader)]
        }
        _ => vec![member(atom.variables().next(), None)],
    }
}

/// Two members may have had several leaders in common. Alternatives drop such repeats.
fn once_each(mut atom: Atom, rule: &mut Rule) -> Item {
    for argument in &mut atom.arguments {
        argument.get_or_insert_with(|| rule.fresh(atom.place.clone()));
    }
    Item::Any(Alternatives {
        branches: vec![through_leader(&atom, rule)],
        shared: atom.variables().collect(),
    })
}

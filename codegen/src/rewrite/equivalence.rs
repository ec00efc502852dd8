//! Reads an equivalence through the leaders of its classes.
//!
//! ```text
//! same(x, y)   =>   same(x, leader), same(y, leader)
//! ```
//!
//! Afterwards an atom of an equivalence ranges over what is stored: each member with every leader
//! that it has had. A head still adds a pair.

use crate::program::{Alternatives, Atom, Item, Kind, Program, Relation, Rule};

pub(super) fn join_through_leaders(program: &mut Program) {
    for rule in &mut program.rules {
        let mut body = std::mem::take(&mut rule.body);
        expand(&mut body, rule, &program.relations, false);
        rule.body = body;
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
                let counted = matches!(item, Item::Aggregate(_));
                item.bodies_mut()
                    .iter_mut()
                    .for_each(|body| expand(body, rule, relations, counted));
                body.push(item);
            }
        }
    }
}

fn through_leader(atom: &Atom, rule: &mut Rule) -> Vec<Item> {
    let member = |var, leader| {
        Item::Atom(Atom {
            arguments: vec![var, leader],
            ..atom.clone()
        })
    };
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
        place: atom.place,
    })
}

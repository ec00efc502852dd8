//! Keeps common rules on an equivalence linear in the size of its classes.
//!
//! Both rewrites take rules whose bodies already join through leaders.

use terrine_common::sorted::Sort;

use super::compose::{add_intermediate, variables_of};
use crate::program::{Atom, Item, Kind, Program, Rule, Var};

/// Merges the members of each class once, and not once for each member.
///
/// ```text
/// least(x, #[min] y) :- same(x, l), same(y, l);   =>   m(l, #[min] y) :- same(y, l);
///                                                      least(x, y) :- same(x, l), m(l, y);
/// ```
pub(super) fn merge_by_class(program: &mut Program) {
    for mut rule in std::mem::take(&mut program.rules) {
        let value = rule
            .head
            .variables()
            .last()
            .filter(|_| program[rule.head.relation].is_merged());
        if let Some(value) = value
            && let Some((position, atom)) = sole_atom(&rule, value)
            && program[atom.relation].kind == Kind::Equivalence
            && let [_, Some(leader)] = atom.arguments[..]
        {
            let merged = add_intermediate(program, &rule, "class", &[leader, value]);
            program.relations[merged.relation.0].kind = program[rule.head.relation].kind.clone();
            program
                .rules
                .push(rule.variant(merged.clone(), vec![rule.body[position].clone()]));
            rule.body[position] = Item::Atom(merged);
        }
        program.rules.push(rule);
    }
}

/// To make all of one set equivalent to all of another, pairs each with one member of the other.
///
/// ```text
/// same(a, b) :- f(k, a), g(k, b);   =>   same(a, b) :- f(k, a), one_g(k, b);
///                                        same(a, b) :- one_f(k, a), g(k, b);
/// ```
pub(super) fn link_through_representatives(program: &mut Program) {
    for rule in std::mem::take(&mut program.rules) {
        let sides: Vec<_> = rule
            .head
            .variables()
            .filter_map(|var| Some((var, sole_atom(&rule, var)?)))
            .collect();
        let is_product = matches!(sides[..], [(_, (left, _)), (_, (right, _))] if left != right);
        let is_product = is_product
            && sides
                .iter()
                .all(|(_, (_, atom))| !program[atom.relation].is_merged());
        if !is_product || program[rule.head.relation].kind != Kind::Equivalence {
            program.rules.push(rule);
            continue;
        }
        for (var, (position, _)) in sides {
            let mut columns = Vec::from_iter(variables_of([&rule.body[position]]));
            columns.order_by_key(|&column| column == var);
            let one = add_intermediate(program, &rule, "one", &columns);
            program.relations[one.relation.0].kind = Kind::Representative;
            program
                .rules
                .push(rule.variant(one.clone(), vec![rule.body[position].clone()]));
            let mut body = rule.body.clone();
            body[position] = Item::Atom(one);
            program.rules.push(rule.variant(rule.head.clone(), body));
        }
    }
}

/// The atom that has the only mention of `var` apart from one in the head, and its position.
fn sole_atom(rule: &Rule, var: Var) -> Option<(usize, &Atom)> {
    let mentions = |item: &Item| {
        item.variables()
            .iter()
            .filter(|&&other| other == var)
            .count()
    };
    let position = rule.body.iter().position(|item| mentions(item) > 0)?;
    let is_sole = rule.body.iter().map(mentions).sum::<usize>() == 1
        && rule.head.variables().filter(|&other| other == var).count() == 1;
    Some((position, rule.body[position].as_atom().filter(|_| is_sole)?))
}

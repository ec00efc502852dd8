//! Gives simple alternatives a relation of their own, where a body has many.
//!
//! ```text
//! h(x) :- (a(x); b(x)), ...;   =>   u(x) :- a(x);   u(x) :- b(x);   h(x) :- u(x), ...;
//! ```
//!
//! In place, each version of the rule would repeat every branch. With one atom to a branch, the
//! union is no larger than what it reads.

use super::compose::{MOST_COLUMNS, add_intermediate};
use crate::program::{Alternatives, Item, Program, Rule, VarSet, schedule};

/// Fewer alternatives than this stay in place.
const MANY: usize = 4;

pub(super) fn name_alternatives(program: &mut Program) {
    for mut rule in std::mem::take(&mut program.rules) {
        let is_simple = |&at: &usize| matches!(&rule.body[at], Item::Any(any) if stands_alone(program, &rule, any));
        let positions: Vec<_> = (0..rule.body.len()).filter(is_simple).collect();
        for &position in positions.iter().filter(|_| positions.len() >= MANY) {
            let union = add_intermediate(program, &rule, "union", &rule.body[position].variables());
            let branches = rule.body[position].bodies().iter();
            program
                .rules
                .extend(branches.map(|branch| rule.variant(union.clone(), branch.clone())));
            rule.body[position] = Item::Atom(union);
        }
        program.rules.push(rule);
    }
}

fn stands_alone(program: &Program, rule: &Rule, any: &Alternatives) -> bool {
    let is_simple = |branch: &Vec<Item>| {
        let (order, bound) = schedule(branch, &VarSet::new());
        let atoms: Vec<_> = branch.iter().filter_map(Item::as_atom).collect();
        // A merged value that is copied would stay after it is superseded.
        matches!(atoms[..], [atom] if !program[atom.relation].is_merged())
            && branch
                .iter()
                .all(|item| !item.is_partial() && item.bodies().is_empty())
            && order.len() == branch.len()
            && any.shared.iter().all(|var| bound.contains(var))
    };
    any.shared.len() <= MOST_COLUMNS
        && any.shared.iter().all(|&var| rule.is_typed(var))
        && any.branches.iter().all(is_simple)
}

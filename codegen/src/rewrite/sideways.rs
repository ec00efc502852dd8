//! The order in which a called rule passes bindings from item to item.
//!
//! Top-down resolution goes from left to right. This order follows it wherever that matters for
//! ending, and otherwise takes first the atoms that the call restricts.

use crate::program::{Item, Program, Rule, VarSet, guarded_order};
use crate::{check, stratify};

/// For each relation, whether computing it in full may be impossible or endless.
pub(super) fn open_relations(program: &Program) -> Vec<bool> {
    let stratum = stratify::numbers(program);
    let mut open = vec![false; program.relations.len()];
    for rule in &program.rules {
        let atoms = rule.positive_atoms();
        let recursive = atoms
            .iter()
            .any(|atom| stratum[atom.relation.0] == stratum[rule.head.relation.0]);
        let copied = copied_variables(rule);
        let invents = rule.head.variables().any(|var| !copied.contains(&var));
        open[rule.head.relation.0] |= (recursive && invents) || !check::unbound(rule).is_empty();
    }
    let reads = stratify::dependencies(program);
    for members in stratify::strata(program) {
        let is_open = members
            .iter()
            .any(|id| open[id.0] || reads[id.0].iter().any(|read| open[read.0]));
        members.iter().for_each(|id| open[id.0] = is_open);
    }
    open
}

/// The variables whose values are in the body's rows, whole or as parts, or are constants.
fn copied_variables(rule: &Rule) -> VarSet {
    let mut copied: VarSet = rule
        .positive_atoms()
        .iter()
        .flat_map(|atom| atom.variables())
        .collect();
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

/// Positions in `body`. Items that can never run come last.
pub(super) fn order(body: &[Item], bound: &VarSet, open: &[bool]) -> Vec<usize> {
    let mut waiting = guarded_order(&Vec::from_iter(body), bound);
    let stuck: Vec<_> = (0..body.len()).filter(|at| !waiting.contains(at)).collect();
    let (mut bound, mut informed) = (bound.clone(), bound.clone());
    let mut order = Vec::new();
    while !waiting.is_empty() {
        let position = waiting.remove(next(body, &waiting, (&bound, &informed), open));
        let item = &body[position];
        bound.extend(item.variables());
        if !matches!(item, Item::Let(_, code) if code.is_constant()) {
            informed.extend(item.variables());
        }
        order.push(position);
    }
    order.extend(stuck);
    order
}

/// `informed` holds the bound variables that are not mere constants.
fn next(
    body: &[Item],
    waiting: &[usize],
    (bound, informed): (&VarSet, &VarSet),
    open: &[bool],
) -> usize {
    let rank = |at: usize| {
        let (item, first) = (&body[waiting[at]], at == 0);
        if !item.is_ready(bound) || (item.is_partial() && !first) {
            return 9;
        }
        let mut is_open = false;
        item.for_each_atom(&mut |atom, _| is_open |= open[atom.relation.0]);
        if !matches!(item, Item::Atom(_) | Item::Any(_)) {
            return if is_open && !first { 9 } else { 0 };
        }
        let restricted = item.variables().iter().any(|var| informed.contains(var));
        match (restricted, is_open, first) {
            (true, _, true) => 1,
            (true, false, _) => 2,
            (false, false, true) => 3,
            (true, true, _) => 4,
            (false, false, _) => 5,
            (false, true, _) => 6,
        }
    };
    (0..waiting.len()).min_by_key(|&at| rank(at)).unwrap_or(0)
}

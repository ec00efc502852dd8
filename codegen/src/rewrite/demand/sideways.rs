//! The order in which a called rule passes bindings from item to item.
//!
//! Top-down resolution goes from left to right. This order follows it wherever that matters for
//! ending, and otherwise takes first the atoms that the call restricts.

use crate::check;
use crate::program::{Item, Program, Rule, VarSet, guarded_order};
use crate::stratify::Dependencies;

/// What computing a relation in full would come to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Extent {
    Finite,
    /// A recursion makes new values, so it may not end.
    Endless,
    /// A rule leaves a variable for the call to bind.
    Unbound,
}

pub(super) fn extents(program: &Program, graph: &Dependencies) -> Vec<Extent> {
    let mut extents = vec![Extent::Finite; program.relations.len()];
    for rule in &program.rules {
        let (head, copied) = (rule.head.relation.0, copied_variables(rule));
        let recursive = rule
            .positive_atoms()
            .iter()
            .any(|atom| graph.same_stratum(atom.relation, rule.head.relation));
        if !check::unbound(rule).is_empty() {
            extents[head] = Extent::Unbound;
        } else if recursive && rule.head.variables().any(|var| !copied.contains(&var)) {
            extents[head] = extents[head].max(Extent::Endless);
        }
    }
    for members in graph.strata() {
        let involved = members
            .iter()
            .flat_map(|id| graph.reads(*id).iter().chain([id]));
        let extent = involved
            .map(|id| extents[id.0])
            .max()
            .unwrap_or(Extent::Finite);
        members.iter().for_each(|id| extents[id.0] = extent);
    }
    extents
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
pub(super) fn order(body: &[Item], bound: &VarSet, extents: &[Extent]) -> Vec<usize> {
    let mut waiting = guarded_order(&Vec::from_iter(body), bound);
    let stuck: Vec<_> = (0..body.len()).filter(|at| !waiting.contains(at)).collect();
    let (mut bound, mut informed) = (bound.clone(), bound.clone());
    let mut order = Vec::new();
    while !waiting.is_empty() {
        let position = waiting.remove(next(body, &waiting, (&bound, &informed), extents));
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
    extents: &[Extent],
) -> usize {
    let rank = |at: usize| {
        let (item, first) = (&body[waiting[at]], at == 0);
        let mut extent = Extent::Finite;
        item.for_each_atom(&mut |atom, _| extent = extent.max(extents[atom.relation.0]));
        if !item.is_ready(bound) || (!first && (item.is_partial() || extent == Extent::Unbound)) {
            return 9;
        }
        let is_finite = extent == Extent::Finite;
        if !matches!(item, Item::Atom(_) | Item::Any(_)) {
            return if is_finite || first { 0 } else { 9 };
        }
        // A constant may be all that makes an endless relation end.
        let known = if first && !is_finite { bound } else { informed };
        let restricted = item.variables().iter().any(|var| known.contains(var));
        match (restricted, is_finite, first) {
            (true, _, true) => 1,
            (true, true, _) => 2,
            (false, true, true) => 3,
            (true, false, _) => 4,
            (false, true, _) => 5,
            (false, false, _) => 6,
        }
    };
    (0..waiting.len()).min_by_key(|&at| rank(at)).unwrap_or(0)
}

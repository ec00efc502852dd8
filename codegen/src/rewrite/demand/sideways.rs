//! Takes a body and what its call binds, and gives the order in which it passes bindings from item
//! to item. Partial code stays behind the items to its left.
//!
//! Top-down resolution goes from left to right. This order follows it wherever that matters for
//! ending, and otherwise takes first the atoms that the call restricts.

use super::extent::Extent;
use crate::program::{Item, RelationId, VarSet, guarded_order};

/// Items that can never run come last. An atom of a relation that `is_marked` waits for a binding
/// while any other can run.
pub(super) fn order<'b>(
    body: &'b [Item],
    bound: &VarSet,
    extents: &[Extent],
    is_marked: &dyn Fn(RelationId) -> bool,
) -> Vec<&'b Item> {
    let mut waiting = guarded_order(&Vec::from_iter(body), bound);
    let stuck: Vec<_> = (0..body.len()).filter(|at| !waiting.contains(at)).collect();
    let (mut bound, mut informed) = (bound.clone(), bound.clone());
    let mut order = Vec::new();
    while !waiting.is_empty() {
        let position = waiting.remove(next(
            body,
            &waiting,
            (&bound, &informed),
            extents,
            is_marked,
        ));
        let item = &body[position];
        bound.extend(item.variables());
        if !matches!(item, Item::Let(_, code) if code.is_constant()) {
            informed.extend(item.variables());
        }
        order.push(position);
    }
    order.iter().chain(&stuck).map(|&at| &body[at]).collect()
}

/// `informed` holds the bound variables that are not mere constants.
fn next(
    body: &[Item],
    waiting: &[usize],
    (bound, informed): (&VarSet, &VarSet),
    extents: &[Extent],
    is_marked: &dyn Fn(RelationId) -> bool,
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
        if let Item::Atom(atom) = item
            && is_marked(atom.relation)
            && !atom.variables().any(|var| bound.contains(&var))
        {
            return 7;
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

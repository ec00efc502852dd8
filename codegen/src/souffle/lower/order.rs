//! Orders a body so that code which can fail runs as late as it can.
//!
//! Soufflé tests a guard as soon as its variables are bound, and computes a value only where it is
//! used. So `y = 10 / x, a(x), x != 0` never divides by zero, and becomes
//! `a(x), x != 0, y = 10 / x`.

use crate::program::{Code, CodeKind, Item, VarSet};

fn can_fail(item: &Item) -> bool {
    let is_partial = |code: &Code| code.kind == CodeKind::Partial;
    let own = match item {
        Item::Let(_, code) | Item::For(_, code) | Item::If(code) => is_partial(code),
        Item::Compare(left, _, right) => is_partial(left) || is_partial(right),
        Item::Aggregate(aggregate) => aggregate.value.as_ref().is_some_and(is_partial),
        _ => false,
    };
    own || item.bodies().iter().flatten().any(can_fail)
}

/// Leaves a body that cannot fail as it was written.
pub(super) fn arrange(body: &mut Vec<Item>, bound: &VarSet) {
    if !body.iter().any(can_fail) {
        return;
    }
    let mut waiting = std::mem::take(body);
    let mut bound = bound.clone();
    while !waiting.is_empty() {
        let mut item = waiting.remove(next(&waiting, &bound));
        let mut inside = bound.clone();
        if let Item::Aggregate(aggregate) = &item {
            inside = aggregate.group.iter().copied().collect();
        }
        item.bodies_mut()
            .iter_mut()
            .for_each(|body| arrange(body, &inside));
        bound.extend(item.variables());
        body.push(item);
    }
}

/// A guard that cannot fail; else the next atom, after what computes its key; else what is ready.
fn next(waiting: &[Item], bound: &VarSet) -> usize {
    let is_atom = |item: &Item| matches!(item, Item::Atom(_));
    let ready = |wanted: &dyn Fn(&Item) -> bool| {
        (waiting.iter()).position(|item| wanted(item) && item.is_ready(bound))
    };
    let joins = |item: &Item| {
        is_atom(item)
            || matches!(item, Item::Any(_) if item.variables().iter().any(|v| !bound.contains(v)))
    };
    if let Some(guard) = ready(&|item| !joins(item) && !can_fail(item)) {
        return guard;
    }
    if let Some(join) = ready(&|item| joins(item) && !can_fail(item)) {
        let key = needed_for(&waiting[join], waiting, bound);
        let computes_key = |item: &Item| match item {
            Item::Let(var, _) | Item::For(var, _) => key.contains(var),
            Item::Any(any) => {
                let stands_before = waiting[..join]
                    .iter()
                    .any(|other| std::ptr::eq(other, item));
                stands_before && any.shared.iter().any(|var| key.contains(var))
            }
            _ => false,
        };
        let is_filter =
            |item: &Item| is_atom(item) && item.variables().iter().all(|v| bound.contains(v));
        return ready(&is_filter)
            .or_else(|| ready(&computes_key))
            .unwrap_or(join);
    }
    let generates = |item: &Item| matches!(item, Item::For(..));
    let binds = |item: &Item| item.variables().iter().any(|var| !bound.contains(var));
    (ready(&generates).or_else(|| ready(&|item| !binds(item))))
        .or_else(|| ready(&|_| true))
        .unwrap_or(0)
}

/// The unbound variables of `join`, and those that they are computed from.
fn needed_for(join: &Item, waiting: &[Item], bound: &VarSet) -> VarSet {
    let unbound = |item: &Item| {
        item.variables()
            .into_iter()
            .filter(|var| !bound.contains(var))
    };
    let mut needed: VarSet = unbound(join).collect();
    loop {
        let before = needed.len();
        for item in waiting {
            let feeds = match item {
                Item::Let(var, _) | Item::For(var, _) => needed.contains(var),
                Item::Match(pattern) => needed.contains(&pattern.whole),
                Item::Same(left, right) => needed.contains(left) || needed.contains(right),
                _ => false,
            };
            if feeds {
                needed.extend(unbound(item));
            }
        }
        if needed.len() == before {
            return needed;
        }
    }
}

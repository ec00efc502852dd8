//! Splits a rule at its alternatives, so that each branch gets a join order of its own.
//!
//! `h(x) :- a(x), (b(x); c(x))` becomes `h(x) :- a(x), b(x)` and `h(x) :- a(x), c(x)`. What would
//! give more than [`MAX_VARIANTS`] rules stays an [`Item::Any`].

use crate::program::{Item, Rule, VarSet};

const MAX_VARIANTS: usize = 16;

/// Rules that together derive what `rule` does.
pub(super) fn expand(rule: &Rule) -> Vec<Rule> {
    let mut variants = vec![rule.clone()];
    // Each variant would repeat all the alternatives that stay.
    if combinations(&rule.body) > 4 * MAX_VARIANTS {
        return variants;
    }
    let mut count = 1;
    loop {
        let mut changed = false;
        for variant in std::mem::take(&mut variants) {
            if let Some(parts) = split(&variant, MAX_VARIANTS - count + 1) {
                count = count + parts.len() - 1;
                changed = true;
                variants.extend(parts);
            } else {
                variants.push(variant);
            }
        }
        if !changed {
            return variants;
        }
    }
}

fn combinations(body: &[Item]) -> usize {
    let ways = |item: &Item| match item {
        Item::Any(any) => any
            .branches
            .iter()
            .map(|branch| combinations(branch))
            .fold(0, usize::saturating_add),
        _ => 1,
    };
    body.iter().map(ways).fold(1, usize::saturating_mul)
}

/// One rule for each branch of the first alternatives that have at most `room` branches.
fn split(rule: &Rule, room: usize) -> Option<Vec<Rule>> {
    let fits = |item: &Item| matches!(item, Item::Any(any) if any.branches.len() <= room);
    let position = rule.body.iter().position(fits)?;
    let variant = |branch: &Vec<Item>| {
        let mut variant = rule.clone();
        variant.body.splice(position..=position, branch.clone());
        narrow_shared(&mut variant.body, &rule.head.variables().collect());
        variant
    };
    Some(rule.body[position].bodies().iter().map(variant).collect())
}

/// Stops sharing the variables whose only other mentions were in a branch that is now gone.
fn narrow_shared(body: &mut [Item], outside: &VarSet) {
    for position in 0..body.len() {
        if !matches!(body[position], Item::Any(_)) {
            continue;
        }
        let others = body[..position].iter().chain(&body[position + 1..]);
        let mut elsewhere: VarSet = others.flat_map(Item::variables).collect();
        elsewhere.extend(outside);
        if let Item::Any(any) = &mut body[position] {
            any.shared.retain(|var| elsewhere.contains(var));
            for branch in &mut any.branches {
                narrow_shared(branch, &elsewhere);
            }
        }
    }
}

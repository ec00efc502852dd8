//! Which variables a body binds, and in which order its items can run.

use std::collections::BTreeSet;

use super::{Code, Item, Var};

pub(crate) type VarSet = BTreeSet<Var>;

impl Item {
    /// Whether the item can run once `bound` is known. After it, all of [`Item::variables`] are.
    pub fn is_ready(&self, bound: &VarSet) -> bool {
        let known = |code: &Code| code.variables().all(|var| bound.contains(&var));
        match self {
            Self::Atom(_) => true,
            Self::Not(_) | Self::Compare(..) | Self::If(_) => {
                self.variables().iter().all(|var| bound.contains(var))
            }
            Self::Same(left, right) => bound.contains(left) || bound.contains(right),
            Self::Let(_, code) | Self::For(_, code) => known(code),
            Self::Match(m) => bound.contains(&m.whole) || m.build.as_ref().is_some_and(known),
            Self::Aggregate(aggregate) => aggregate.group.iter().all(|var| bound.contains(var)),
            Self::Any(alternatives) => alternatives.branches.iter().all(|branch| {
                let (order, after) = schedule(branch, bound);
                order.len() == branch.len()
                    && alternatives.shared.iter().all(|var| after.contains(var))
            }),
        }
    }
}

/// Runs the leftmost ready item again and again. Gives the positions in that order, less those of
/// items that never become ready, and all that is then bound.
pub(crate) fn schedule(body: &[Item], bound: &VarSet) -> (Vec<usize>, VarSet) {
    let mut bound = bound.clone();
    let mut waiting: Vec<usize> = (0..body.len()).collect();
    let mut order = Vec::new();
    while let Some(next) = waiting.iter().position(|&i| body[i].is_ready(&bound)) {
        let position = waiting.remove(next);
        bound.extend(body[position].variables());
        order.push(position);
    }
    (order, bound)
}

/// All that is bound after `body` has run with `bound` known.
pub(crate) fn bound_by(body: &[Item], bound: &VarSet) -> VarSet {
    schedule(body, bound).1
}

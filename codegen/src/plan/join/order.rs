//! Which variable to bind next. Sizes are not known, so the shape of the body decides.

use std::cmp::Reverse;

use super::goals::Pattern;
use super::solver::Solver;
use crate::program::{Item, Var};

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub var: Var,
    /// Whether something already bound restricts it.
    connected: bool,
}

/// When a variable's turn comes, earliest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// It is in an atom with the driver's key, so one lookup serves the driver's whole set.
    Beside,
    Scanned,
    Connected,
    /// The head's set variable. Bound last, its values are never visited one by one.
    Passing,
    /// It only filters the passing variable, which has fewer values to try.
    Filtering,
    Unconnected,
    /// Code will compute it, once the items that guard that code have run.
    Computed,
}

impl Solver<'_, '_, '_> {
    fn atoms(&self) -> impl Iterator<Item = &Pattern> {
        self.goals.iter().filter_map(|goal| goal.atom())
    }

    pub(super) fn choose_variable(&self) -> Option<Choice> {
        let listable = self.atoms().flat_map(|atom| {
            atom.variables().filter(|&var| {
                !self.bound.contains(&var) && atom.source_of(var, &self.bound).is_some()
            })
        });
        let var = if self.context.rule.source.as_written {
            listable.min_by_key(|&var| !self.is_scanned(var))
        } else {
            listable.min_by_key(|&var| self.rank(var))
        }?;
        Some(Choice {
            var,
            connected: self.turn(var) < Turn::Unconnected,
        })
    }

    fn is_scanned(&self, var: Var) -> bool {
        self.atoms().any(|atom| {
            atom.scanned
                .is_some_and(|(_, column)| atom.arguments[column] == Some(var))
        })
    }

    fn sources(&self, var: Var) -> impl Iterator<Item = &Pattern> {
        self.atoms()
            .filter(move |atom| atom.source_of(var, &self.bound).is_some())
    }

    /// Whether more than a constant restricts the atom.
    fn is_connected(&self, atom: &Pattern) -> bool {
        atom.scanned.is_some()
            || atom
                .variables()
                .any(|var| self.bound.contains(&var) && !self.context.constants.contains(&var))
    }

    fn turn(&self, var: Var) -> Turn {
        let is_complete =
            |atom: &Pattern| self.is_connected(atom) && atom.unbound_count(&self.bound) == 1;
        let filters = |passing: Var| {
            self.sources(passing).any(is_complete)
                && self
                    .sources(var)
                    .any(|atom| atom.variables().any(|v| v == passing))
        };
        let computes = |item: &Item| match item {
            Item::Let(result, _) => *result == var,
            Item::Aggregate(aggregate) => aggregate.result == var,
            _ => false,
        };
        if !self.sources(var).any(|atom| self.is_connected(atom)) {
            if self.goals.iter().any(|goal| computes(goal.item)) {
                Turn::Computed
            } else {
                Turn::Unconnected
            }
        } else if self.passing == Some(var) {
            Turn::Passing
        } else if self.is_scanned(var) {
            Turn::Scanned
        } else if !self.needed.contains(&var)
            && self
                .passing
                .is_some_and(|p| !self.bound.contains(&p) && filters(p))
        {
            Turn::Filtering
        } else if self
            .sources(var)
            .any(|atom| atom.variables().any(|v| self.anchors.contains(&v)))
        {
            Turn::Beside
        } else {
            Turn::Connected
        }
    }

    /// Within a turn, the most restricted variable comes first, then the head's key, which keeps
    /// the results for one key together. Names break ties, so the order of the body does not.
    fn rank(&self, var: Var) -> impl Ord {
        let restricts = |atom: &&Pattern| {
            atom.scanned.is_some()
                || !atom.bound_columns(&self.bound).is_empty()
                || atom.unbound_count(&self.bound) == 1
        };
        let name = self
            .context
            .rule
            .variables
            .get(var.0)
            .and_then(|variable| variable.name.as_ref());
        (
            self.turn(var),
            Reverse(self.sources(var).filter(restricts).count()),
            self.passing == Some(var),
            !self.needed.contains(&var),
            Reverse(self.sources(var).count()),
            (name.is_none(), name),
        )
    }

    /// The alternatives to run instead of binding `choice`, if they are more restricted.
    pub(super) fn choose_alternatives(&self, choice: Option<Choice>) -> Option<usize> {
        if choice.is_some_and(|choice| choice.connected) {
            return None;
        }
        let candidates = self.goals.iter().enumerate().filter(|(_, goal)| {
            matches!(goal.item, Item::Any(_))
                && self.is_unguarded(goal)
                && goal.item.is_ready(&self.bound)
        });
        let ranked = candidates.map(|(at, goal)| {
            (
                !goal.variables.iter().any(|var| self.bound.contains(var)),
                at,
            )
        });
        ranked
            .min()
            .filter(|&(unconnected, _)| !unconnected || choice.is_none())
            .map(|(_, at)| at)
    }
}

//! Which variable to bind next. Sizes are not known, so the shape of the body decides.

use std::cmp::Reverse;

use super::goals::Pattern;
use super::solver::Solver;
use crate::plan::Views;
use crate::program::{Item, Var};

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub var: Var,
    /// Whether something already bound restricts it.
    pub connected: bool,
}

/// A guess at what the data is like.
#[derive(Clone, Copy)]
pub(crate) struct Strategy {
    /// The driver's sets are large, so what hangs on its key is looked up once for each.
    key_first: bool,
    passing: Passing,
}

/// When the head's set variable is bound.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Passing {
    /// Last, so that its values are never visited one by one.
    Last,
    /// The same, unless its values have to be tested through other variables.
    BeforeFilters,
    /// As any other variable: its sets are small.
    InTurn,
}

impl Strategy {
    pub const FIRST: Self = Self {
        key_first: true,
        passing: Passing::BeforeFilters,
    };
    pub const RIVALS: [Self; 3] = [
        Self {
            key_first: true,
            passing: Passing::Last,
        },
        Self {
            key_first: true,
            passing: Passing::InTurn,
        },
        Self {
            key_first: false,
            passing: Passing::InTurn,
        },
    ];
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

    /// Whether an atom has nothing unbound but `var`, and so lists exactly what is possible.
    fn is_determined(&self, var: Var) -> bool {
        self.sources(var)
            .any(|atom| self.is_connected(atom) && atom.unbound_count(&self.bound) == 1)
    }

    fn are_neighbours(&self, left: Var, right: Var) -> bool {
        self.sources(left)
            .any(|atom| atom.variables().any(|var| var == right))
    }

    /// Whether the passing variable's values are at hand, and `var` is best found from them.
    fn is_filter(&self, var: Var) -> bool {
        let Some(passing) = self
            .passing
            .filter(|p| !self.bound.contains(p) && self.is_determined(*p))
        else {
            return false;
        };
        let is_direct = |var: Var| {
            var != passing
                && !self.needed.contains(&var)
                && !self.bound.contains(&var)
                && self.are_neighbours(var, passing)
        };
        let is_indirect = || {
            !self.is_determined(var)
                && self
                    .sources(var)
                    .flat_map(Pattern::variables)
                    .any(is_direct)
        };
        self.context.strategy.passing == Passing::BeforeFilters && (is_direct(var) || is_indirect())
    }

    /// Whether it hangs on the driver's key, other than in an atom that the driver's set narrows.
    fn is_beside(&self, var: Var) -> bool {
        let narrows = |other: Var| {
            !self.bound.contains(&other) && self.is_scanned(other) && self.passing != Some(other)
        };
        let is_anchored =
            |atom: &Pattern| atom.variables().any(|other| self.anchors.contains(&other));
        let is_joined = self.sources(var).count() > 1;
        let mut atoms = self.sources(var).filter(|atom| is_anchored(atom));
        self.context.strategy.key_first
            && atoms.any(|atom| is_joined || !atom.variables().any(narrows))
    }

    fn turn(&self, var: Var) -> Turn {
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
        } else if self.passing == Some(var) && self.context.strategy.passing != Passing::InTurn {
            Turn::Passing
        } else if self.is_scanned(var) {
            Turn::Scanned
        } else if self.is_beside(var) {
            Turn::Beside
        } else if self.is_filter(var) {
            Turn::Filtering
        } else {
            Turn::Connected
        }
    }

    /// Within a turn, a determined part of the head's key comes first, which keeps the results
    /// for one key together; then the most restricted variable. Names break ties, so the order of
    /// the body does not.
    fn rank(&self, var: Var) -> impl Ord {
        let restricts = |atom: &&Pattern| {
            atom.scanned.is_some()
                || !atom.bound_columns(&self.bound).is_empty()
                || atom.unbound_count(&self.bound) == 1
        };
        let is_stored_as_set = |atom: &Pattern| {
            let member = self.context.views[Views::primary(atom.relation)].member;
            atom.arguments[member] == Some(var) && atom.unbound_count(&self.bound) > 1
        };
        let is_key = self.needed.contains(&var) && self.passing != Some(var);
        let name = self
            .context
            .rule
            .variables
            .get(var.0)
            .and_then(|variable| variable.name.as_ref());
        (
            self.turn(var),
            !(is_key && self.is_determined(var)),
            Reverse(self.sources(var).filter(restricts).count()),
            self.passing == Some(var),
            !self.is_determined(var),
            self.sources(var).any(is_stored_as_set),
            !is_key,
            Reverse(self.sources(var).count()),
            // Taking an atom's columns in one order lets rules share its indexes.
            self.sources(var)
                .filter_map(|atom| atom.source_of(var, &self.bound))
                .min(),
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

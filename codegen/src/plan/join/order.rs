//! Which variable to bind next. Sizes are not known, so the shape of the body decides.

use std::cmp::Reverse;

use super::body::BodyPlanner;
use super::ranges::RangePlan;
use super::strategy::Passing;
use super::subgoals::{Pattern, Subgoal};
use crate::plan::indexes::Indexes;
use crate::program::{Item, Var};

#[derive(Clone, Copy)]
pub(super) struct NextVariable {
    pub var: Var,
    /// Whether something already bound restricts it.
    pub connected: bool,
}

/// When a variable's turn comes, earliest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Priority {
    /// It is in the driver's set, and a lookup or a search by its value will list another.
    Leading,
    /// It is in an atom with the driver's key, so one lookup serves the driver's whole set.
    Beside,
    Scanned,
    Connected,
    /// The head's set variable. Bound last, its values are never visited one by one.
    Passing,
    /// It only filters the passing variable, which has fewer values to try.
    Filtering,
    /// Only comparisons with what is bound restrict it.
    Compared,
    Unconnected,
    /// Code will compute it, once the items that guard that code have run.
    Computed,
}

impl BodyPlanner<'_, '_, '_> {
    fn atoms(&self) -> impl Iterator<Item = &Pattern> {
        self.subgoals.iter().filter_map(|subgoal| subgoal.atom())
    }

    pub(super) fn choose_variable(&self) -> Option<NextVariable> {
        let listable = self.atoms().flat_map(|atom| {
            atom.variables().filter(|&var| {
                !self.bound.contains(&var) && atom.source_of(var, &self.bound).is_some()
            })
        });
        let var = if self.context.rule.source.as_written {
            listable.min_by_key(|&var| !self.is_scanned(var))
        } else if self.context.strategy.follows_text {
            listable.min_by_key(|&var| self.rank_in_text(var))
        } else {
            listable.min_by_key(|&var| self.rank(var))
        }?;
        Some(NextVariable {
            var,
            connected: self.priority(var) < Priority::Unconnected,
        })
    }

    pub(super) fn is_scanned(&self, var: Var) -> bool {
        self.atoms().any(|atom| {
            atom.scanned
                .is_some_and(|(_, column)| atom.arguments[column] == Some(var))
        })
    }

    pub(super) fn sources(&self, var: Var) -> impl Iterator<Item = &Pattern> {
        self.atoms()
            .filter(move |atom| atom.source_of(var, &self.bound).is_some())
    }

    /// Whether more than a constant restricts the atom.
    pub(super) fn is_connected(&self, atom: &Pattern) -> bool {
        atom.scanned.is_some()
            || atom
                .variables()
                .any(|var| self.bound.contains(&var) && !self.context.fixed.contains(&var))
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

    /// Whether code or a comparison needs `var` to narrow down a variable of another atom.
    fn leads_on(&self, var: Var) -> bool {
        let is_elsewhere = |other: Var| {
            !self.bound.contains(&other)
                && (self.sources(other)).any(|atom| atom.variables().all(|own| own != var))
        };
        self.subgoals
            .iter()
            .filter(|subgoal| subgoal.variables.contains(&var))
            .any(|subgoal| match subgoal.item {
                Item::Let(result, _) | Item::For(result, _) => is_elsewhere(*result),
                Item::Compare(_, comparison, _) => {
                    comparison.is_above().is_some()
                        && subgoal.variables.iter().any(|&other| is_elsewhere(other))
                }
                _ => false,
            })
    }

    /// Whether code will compute `var` from variables that atoms can list.
    fn is_computable(&self, var: Var) -> bool {
        let is_at_hand = |input: Var| {
            self.bound.contains(&input) || self.sources(input).any(|atom| self.is_connected(atom))
        };
        self.subgoals.iter().any(|subgoal| match subgoal.item {
            Item::Let(result, code) => {
                *result == var && subgoal.proposes().is_none() && code.variables().all(is_at_hand)
            }
            _ => false,
        })
    }

    fn priority(&self, var: Var) -> Priority {
        let computes = |subgoal: &Subgoal<'_>| match subgoal.item {
            Item::Let(result, _) => *result == var && subgoal.proposes().is_none(),
            Item::Aggregate(aggregate) => aggregate.result == var,
            _ => false,
        };
        if !self.sources(var).any(|atom| self.is_connected(atom)) {
            if self
                .range_for(var)
                .is_some_and(|range| range.is_connected())
            {
                Priority::Compared
            } else if self.subgoals.iter().any(computes) {
                Priority::Computed
            } else {
                Priority::Unconnected
            }
        } else if self.is_scanned(var) && self.leads_on(var) {
            Priority::Leading
        } else if self.passing == Some(var)
            && self.context.strategy.passing != Passing::InTurn
            && !self.leads_on(var)
            && self
                .range_for(var)
                .is_none_or(|range| !range.is_connected())
        {
            Priority::Passing
        } else if self.is_scanned(var) {
            Priority::Scanned
        } else if self.is_beside(var) {
            Priority::Beside
        } else if self.is_filter(var) {
            Priority::Filtering
        } else {
            Priority::Connected
        }
    }

    /// The driver's variables, and then those of the first atom that what is bound restricts.
    fn rank_in_text(&self, var: Var) -> impl Ord {
        let is_searched = self
            .range_for(var)
            .is_some_and(|range| range.is_connected());
        let leads = |subgoal: &&Subgoal<'_>| {
            subgoal.atom().is_some_and(|atom| {
                atom.source_of(var, &self.bound).is_some()
                    && (is_searched || self.is_connected(atom))
            })
        };
        let first = self.subgoals.iter().find(leads);
        (
            !self.is_scanned(var),
            first.map_or(usize::MAX, |subgoal| subgoal.id),
            self.rank(var),
        )
    }

    /// Within a priority, what can be searched for comes first, and what can be computed last.
    /// Otherwise a determined part of the head's key comes first, which keeps the results
    /// for one key together; then the most restricted variable. Names break ties, so the order of
    /// the body does not.
    fn rank(&self, var: Var) -> impl Ord {
        let restricts = |atom: &&Pattern| {
            atom.scanned.is_some()
                || !atom.bound_columns(&self.bound).is_empty()
                || atom.unbound_count(&self.bound) == 1
        };
        let is_stored_as_set = |atom: &Pattern| {
            let member = self.context.indexes[Indexes::primary(atom.relation)].member;
            atom.arguments[member] == Some(var) && atom.unbound_count(&self.bound) > 1
        };
        let is_key = self.needed.contains(&var) && self.passing != Some(var);
        let name = self
            .context
            .rule
            .variables
            .get(var.0)
            .and_then(|variable| variable.name.as_ref());
        let range = self.range_for(var).filter(RangePlan::is_connected);
        let is_extreme = self.extreme.is_some_and(|(value, _)| value == var);
        (
            self.priority(var),
            (
                self.is_computable(var),
                Reverse(range.map(|range| (is_extreme, range.is_two_sided()))),
            ),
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
    pub(super) fn choose_alternatives(&self, choice: Option<NextVariable>) -> Option<usize> {
        let precedes = |any: &Subgoal<'_>, var: Var| {
            let lists = |other: &Subgoal<'_>| {
                (other.atom()).is_some_and(|atom| {
                    self.is_connected(atom) && atom.source_of(var, &self.bound).is_some()
                })
            };
            self.context.strategy.follows_text
                && !self.is_scanned(var)
                && !(self.subgoals.iter()).any(|other| other.id < any.id && lists(other))
        };
        let candidates = self.subgoals.iter().enumerate().filter(|(_, subgoal)| {
            matches!(subgoal.item, Item::Any(_))
                && choice.is_none_or(|choice| !choice.connected || precedes(subgoal, choice.var))
                && self.is_unguarded(subgoal)
                && subgoal.item.is_ready(&self.bound)
        });
        let ranked = candidates.map(|(at, subgoal)| {
            (
                !subgoal.variables.iter().any(|var| self.bound.contains(var)),
                at,
            )
        });
        ranked
            .min()
            .filter(|&(unconnected, _)| !unconnected || choice.is_none())
            .map(|(_, at)| at)
    }
}

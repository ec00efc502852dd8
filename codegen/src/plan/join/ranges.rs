//! Lists a compared variable from an ordered index.
//!
//! The comparisons stay where they would be without one, as tests. Each that fails also tells the
//! loop how far to skip, so partial code keeps its guards. Which of them may do so is decided last,
//! from the steps as they came out; all before that is only a choice among correct plans.

use super::body::BodyPlanner;
use super::subgoals::{Pattern, SubgoalKind};
use crate::plan::range::{Cut, Narrowing, OrderedIndex, RangeId, RangeSource, ValueOrder};
use crate::plan::step::{Binding, Step, Waste};
use crate::program::{Code, CodeForm, Comparison, Item, Var, VarSet};

/// A comparison that limits a variable to one side of something known.
#[derive(Clone, Copy)]
struct Bound {
    is_lower: bool,
    /// The variable is one side by itself.
    is_plain: bool,
    is_constant: bool,
    is_float: bool,
}

/// A way to list a variable.
pub(super) struct RangePlan {
    /// The positions of the atoms among the subgoals. The one with the fewest entries is listed.
    sources: Vec<usize>,
    bounds: Vec<Bound>,
    /// Another variable of the only source, with a bound on it.
    second: Option<(Var, Bound)>,
}

impl RangePlan {
    /// Whether it depends on what other atoms have bound.
    pub fn is_connected(&self) -> bool {
        let second = self.second.iter().map(|(_, bound)| bound);
        self.bounds
            .iter()
            .chain(second)
            .any(|bound| !bound.is_constant)
    }

    pub fn is_two_sided(&self) -> bool {
        let has = |is_lower| self.bounds.iter().any(|bound| bound.is_lower == is_lower);
        (has(true) && has(false)) || self.second.is_some()
    }
}

impl<'p> BodyPlanner<'_, '_, 'p> {
    /// The variables that a loop starting now would not change: those bound, and what code computes
    /// from them alone.
    fn invariants(&self) -> VarSet {
        let (mut known, mut count) = (self.bound.clone(), None);
        while count.replace(known.len()) != Some(known.len()) {
            for subgoal in &self.subgoals {
                if let Item::Let(var, code) = subgoal.item
                    && code.variables().all(|input| known.contains(&input))
                    && self.sources(*var).next().is_none()
                {
                    known.insert(*var);
                }
            }
        }
        known
    }

    /// The bounds on `var`, but for those that only compare it with other columns of `atom`.
    fn bounds(&self, var: Var, atom: &Pattern) -> Vec<Bound> {
        let comparisons = self
            .subgoals
            .iter()
            .filter_map(|subgoal| match subgoal.item {
                Item::Compare(left, comparison, right) if subgoal.variables.contains(&var) => {
                    Some((left, comparison.is_above()?, right, subgoal))
                }
                _ => None,
            });
        let (mut bounds, mut invariants) = (Vec::new(), None);
        for (left, is_above, right, subgoal) in comparisons {
            let known: &VarSet = invariants.get_or_insert_with(|| self.invariants());
            let others = || {
                (subgoal.variables.iter())
                    .filter(|other| **other != var && !self.context.constants.contains(other))
            };
            let is_constant = others().next().is_none();
            let is_own =
                !is_constant && others().all(|other| atom.variables().any(|own| own == *other));
            if let Some((on_left, falls)) = self.side_of(var, left, right)
                && others().all(|other| known.contains(other))
                && !is_own
            {
                let side = if on_left { left } else { right };
                bounds.push(Bound {
                    is_lower: (is_above == on_left) != falls,
                    is_plain: side.as_variable().is_some(),
                    is_constant,
                    is_float: matches!(side.form, CodeForm::Float),
                });
            }
        }
        bounds
    }

    /// Whether `var` is in the left side, and whether that side falls as it rises; if a comparison
    /// of the two sides can be searched by `var`.
    fn side_of(&self, var: Var, left: &Code, right: &Code) -> Option<(bool, bool)> {
        let mentions = |code: &Code| code.variables().any(|other| other == var);
        let (side, other) = if mentions(left) {
            (left, right)
        } else {
            (right, left)
        };
        let falls = side.falls_with(var).filter(|_| !mentions(other))?;
        let (program, rule) = (self.context.survey.program, self.context.rule);
        let is_ordered = self
            .context
            .domains
            .is_ordered(self.context.encodings[var.0]?);
        (is_ordered && (side.as_variable().is_some() || program.is_integer_code(rule, other)))
            .then_some((mentions(left), falls))
    }

    /// The way to list `var` as a range, if that is likely to be better than listing its sets.
    pub(super) fn range_for(&self, var: Var) -> Option<RangePlan> {
        if !(self.subgoals.iter()).any(|subgoal| matches!(subgoal.item, Item::Compare(..))) {
            return None;
        }
        let atoms = (self.subgoals.iter().enumerate())
            .filter_map(|(at, subgoal)| Some((at, subgoal.atom()?)));
        let sources = Vec::from_iter(atoms.filter(|(_, atom)| self.restricts(atom, var)));
        let is_ordered = self
            .context
            .domains
            .is_ordered(self.context.encodings[var.0]?);
        let is_fixed = |atom: &Pattern| atom.scanned.is_some() || atom.is_unstable(var);
        if !is_ordered || sources.iter().any(|(_, atom)| is_fixed(atom)) {
            return None;
        }
        let is_extreme = self.extreme.is_some_and(|(value, _)| value == var);
        let known = |atom: &Pattern| atom.bound_columns(&self.bound).len();
        let &(position, atom) = sources.iter().max_by_key(|(_, atom)| known(atom))?;
        let mut plan = RangePlan {
            sources: vec![position],
            bounds: self.bounds(var, atom),
            second: None,
        };
        // Constant bounds do not repay taking apart an atom that a key has already narrowed.
        let is_narrowed = self.is_connected(atom) && atom.unbound_count(&self.bound) > 1;
        if !plan.is_two_sided() && (is_extreme || !plan.bounds.is_empty()) {
            plan.second = self.second_bound(var, atom, plan.bounds.is_empty());
        }
        if (plan.bounds.is_empty() && plan.second.is_none())
            || (!plan.is_connected() && is_narrowed)
        {
            return None;
        }
        let takes_all = !self.stops_early && !self.mode.settled && !plan.is_two_sided();
        if takes_all && self.is_connected(atom) && self.orders_pairs() {
            return None;
        }
        if plan.second.is_none() && sources.len() > 1 {
            // Intersecting whole sets beats halving one of them.
            let is_keyed = sources.iter().any(|(_, atom)| self.is_connected(atom));
            (!is_keyed || plan.is_two_sided() || self.stops_early || is_extreme).then_some(())?;
            plan.sources = sources.iter().map(|&(at, _)| at).collect();
        }
        Some(plan)
    }

    /// Whether the rule only pairs the rows of one relation, and compares one column of the two.
    /// Half of the pairs pass, so sorting would cost more than it saves.
    fn orders_pairs(&self) -> bool {
        let [
            Item::Atom(one),
            Item::Atom(other),
            Item::Compare(left, _, right),
        ] = &self.context.rule.body[..]
        else {
            return false;
        };
        let sides = [left.as_variable(), right.as_variable()];
        let mut columns = one.arguments.iter().zip(&other.arguments);
        one.relation == other.relation
            && !sides.contains(&None)
            && columns.any(|(&a, &b)| [a, b] == sides || [b, a] == sides)
    }

    /// Another variable of the atom that has a bound. If nothing else limits the loop, one with two
    /// is better listed first itself.
    fn second_bound(
        &self,
        var: Var,
        atom: &Pattern,
        must_be_one_sided: bool,
    ) -> Option<(Var, Bound)> {
        let mut others = atom.variables().filter(|&other| {
            other != var && !self.bound.contains(&other) && !atom.is_unstable(other)
        });
        others.find_map(|other| {
            let bounds = self.bounds(other, atom);
            let bound = *bounds
                .iter()
                .find(|bound| bound.is_plain && !bound.is_constant)?;
            let is_one_sided = bounds.iter().all(|next| next.is_lower == bound.is_lower);
            (is_one_sided || !must_be_one_sided).then_some((other, bound))
        })
    }

    /// Binds `var`, and any other variables that only its source restricts.
    pub(super) fn list_range(&mut self, var: Var, plan: &RangePlan) {
        let descending = self.extreme == Some((var, true));
        let first = self.order_of(
            var,
            plan.bounds.iter().any(|bound| bound.is_float),
            descending,
        );
        let second =
            (plan.second).map(|(var, bound)| self.order_of(var, bound.is_float, !bound.is_lower));
        let (mut sources, mut listed) = (Vec::new(), Vec::new());
        for &position in &plan.sources {
            let Some(atom) = self.subgoals[position].atom().cloned() else {
                continue;
            };
            let column_of = |var: Var| atom.arguments.iter().position(|&other| other == Some(var));
            let mut entry = Vec::from_iter(
                [var]
                    .into_iter()
                    .chain(plan.second.map(|(var, _)| var))
                    .filter_map(column_of),
            );
            let mut key = atom.bound_columns(&self.bound);
            key.retain(|&column| Some(column) != atom.unstable);
            if plan.sources.len() == 1 {
                entry.extend(self.further_columns(position, &entry));
                let is_whole = key.len() + entry.len() == atom.variables().count();
                if let SubgoalKind::Atom(pattern) = &mut self.subgoals[position].kind {
                    pattern.verified = is_whole;
                }
            }
            listed = entry
                .iter()
                .filter_map(|&column| atom.arguments[column])
                .collect();
            sources.push(RangeSource {
                key: key
                    .iter()
                    .filter_map(|&column| atom.arguments[column])
                    .collect(),
                settled: self.mode.settled,
                index: (self.context.indexes).ordered(OrderedIndex {
                    relation: atom.relation,
                    key,
                    entry,
                    first,
                    second,
                }),
            });
        }
        if plan.is_connected() && !self.stops_early && !self.mode.settled {
            let is_keyed = sources.iter().any(|source| !source.key.is_empty());
            self.context
                .note_waste(match (plan.is_two_sided(), is_keyed) {
                    (true, _) => Waste::Window,
                    (false, true) => Waste::HalfOfKey,
                    (false, false) => Waste::HalfOfAll,
                });
        }
        let range = RangeId(self.context.fresh_set().0);
        let columns = listed.into_iter().map(|var| self.binding(var)).collect();
        self.steps.push(Step::Range {
            range,
            sources,
            columns,
        });
    }

    fn order_of(&self, var: Var, is_float: bool, reversed: bool) -> ValueOrder {
        let encoding = self.context.encodings[var.0].expect("a listed variable is a word");
        ValueOrder {
            encoding: self.context.domains.leader(encoding),
            is_float,
            reversed,
        }
    }

    /// The atom's other columns that an entry may as well have, which saves an index for them.
    fn further_columns(&self, position: usize, entry: &[usize]) -> Vec<usize> {
        let Some(atom) = self.subgoals[position].atom() else {
            return Vec::new();
        };
        let others = || {
            (self.subgoals.iter().enumerate())
                .filter_map(|(at, other)| (at != position).then_some(other))
        };
        let is_taken = |&column: &usize| {
            atom.arguments[column].is_some_and(|var| {
                let is_repeat = entry
                    .iter()
                    .any(|&other| atom.arguments[other] == Some(var));
                let is_wanted = self.needed.contains(&var)
                    || others().any(|other| other.variables.contains(&var));
                let is_own = self.passing != Some(var)
                    && !others()
                        .any(|other| other.atom().is_some_and(|other| self.restricts(other, var)))
                    && self.range_for(var).is_none_or(|plan| !plan.is_two_sided());
                !self.bound.contains(&var)
                    && !atom.is_unstable(var)
                    && (is_repeat || (is_wanted && is_own))
            })
        };
        (0..atom.arguments.len())
            .filter(|column| !entry.contains(column))
            .filter(is_taken)
            .collect()
    }

    /// The enclosing range that a comparison, about to be the next step, can cut short.
    pub(super) fn narrowing(
        &self,
        left: &Code,
        comparison: Comparison,
        right: &Code,
    ) -> Option<Narrowing> {
        let is_above = comparison.is_above()?;
        self.steps.iter().enumerate().rev().find_map(|(at, step)| {
            let Step::Range {
                range,
                sources,
                columns,
            } = step
            else {
                return None;
            };
            let varying = varying(&self.steps[at..]);
            let mut changing =
                (left.variables().chain(right.variables())).filter(|var| varying.contains(var));
            let var = changing
                .next()
                .filter(|&var| changing.all(|other| other == var))?;
            let (on_left, falls) = self.side_of(var, left, right)?;
            let side = if on_left { left } else { right };
            let index = &self.context.indexes.ordered[sources[0].index.0];
            let column = columns.iter().position(|column| column.var() == var)?;
            let order = [Some(index.first), index.second]
                .get(column)
                .copied()
                .flatten()?;
            // Whether it is the entries that are great in the index's order that pass.
            let passes_great = (is_above == on_left) != order.reversed;
            (order.is_float == matches!(side.form, CodeForm::Float)).then_some(())?;
            let cut = match (column, side.as_variable()) {
                (0, None) => Cut::Sum {
                    rises: falls == order.reversed,
                },
                (0, Some(_)) if passes_great => Cut::Start,
                (0, Some(_)) => Cut::End,
                (_, Some(_)) if passes_great => Cut::Second,
                _ => return None,
            };
            Some(Narrowing {
                range: *range,
                var,
                on_left,
                cut,
            })
        })
    }

    /// Notes a loop that lists all values of `var`, only for a comparison to reject some.
    pub(super) fn note_filter(&mut self, var: Var, is_connected: bool) {
        let is_outer =
            |other: &Var| self.bound.contains(other) && !self.context.constants.contains(other);
        let own = VarSet::from_iter(self.sources(var).flat_map(Pattern::variables));
        let filters = self.subgoals.iter().filter(|subgoal| {
            subgoal.atom().is_none()
                && (subgoal.variables.iter()).any(|other| is_outer(other) && !own.contains(other))
                && (subgoal.variables.iter())
                    .any(|other| !self.bound.contains(other) && own.contains(other))
        });
        let filters = Vec::from_iter(filters.map(|subgoal| subgoal.item));
        let is_order = |item: &&Item| matches!(item, Item::Compare(_, comparison, _) if comparison.is_above().is_some());
        let is_filtered = filters.iter().any(is_order) && !self.is_scanned(var);
        self.context.filters_product |= !is_connected && !filters.is_empty();
        if is_filtered && !self.mode.settled {
            self.context.note_waste(Waste::FilteredKey);
        }
    }
}

/// The variables that can differ between two turns of the loop with which the steps start.
fn varying(steps: &[Step<'_>]) -> VarSet {
    let mut varying = VarSet::new();
    for step in steps {
        let is_fixed = match step {
            Step::Let(_, code) => code.variables().all(|var| !varying.contains(&var)),
            Step::Copy { from, .. } => !varying.contains(from),
            _ => false,
        };
        if !is_fixed {
            varying.extend(step.binds());
        }
    }
    varying
}

/// The range whose first match is the extreme of `value` among its entries.
pub(super) fn sorted_by(steps: &[Step<'_>], value: Var) -> Option<RangeId> {
    steps.iter().find_map(|step| match step {
        Step::Range { range, columns, .. } if columns[0].var() == value => Some(*range),
        _ => None,
    })
}

/// The range whose matches are all entries between two places, and all the matches of the steps.
pub(super) fn counted_range(steps: &[Step<'_>]) -> Option<RangeId> {
    let at = steps.iter().position(Step::is_loop)?;
    let Step::Range {
        range,
        sources,
        columns,
    } = &steps[at]
    else {
        return None;
    };
    let varying = varying(&steps[at..]);
    let is_bound = |step: &Step<'_>| match step {
        Step::Compare(.., Some(narrowing)) => matches!(narrowing.cut, Cut::Start | Cut::End),
        Step::Let(Binding::Bind(var), _) => !varying.contains(var),
        _ => false,
    };
    let is_plain = sources.len() == 1
        && columns
            .iter()
            .all(|column| matches!(column, Binding::Bind(_)));
    (is_plain && steps[at + 1..].iter().all(is_bound)).then_some(*range)
}

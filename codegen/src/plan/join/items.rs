//! Steps for the subgoals that are ready to run.

use super::body::BodyPlanner;
use super::context::Mode;
use super::ranges::{counted_range, sorted_by};
use super::subgoals::{Subgoal, SubgoalKind};
use crate::plan::step::Step;
use crate::program::{Aggregate, Alternatives, Code, Function, Item, Match, Var, VarSet};

const SETTLED: Mode = Mode {
    settled: true,
    every_match: false,
    witness: false,
};

impl<'p> BodyPlanner<'_, '_, 'p> {
    pub(super) fn run(&mut self, position: usize) {
        let subgoal = self.subgoals.remove(position);
        match &subgoal.kind {
            SubgoalKind::Atom(pattern) => self.test(pattern, false),
            SubgoalKind::Absent(pattern) => self.test(pattern, true),
            &SubgoalKind::Equal(left, right) => {
                let step = self.equate(left, right);
                self.steps.push(step);
            }
            &SubgoalKind::Differ(left, right) => self.steps.push(Step::Differ(left, right)),
            SubgoalKind::Other => {
                let step = self.item(subgoal.item);
                self.steps.extend(step);
                self.merge_paths();
            }
        }
        if self.mode.witness {
            self.record(&subgoal);
        }
    }

    pub(super) fn item(&mut self, item: &'p Item) -> Option<Step<'p>> {
        Some(match item {
            Item::Atom(_) => return None,
            Item::Same(left, right) => self.equate(*left, *right),
            Item::Let(var, code) => Step::Let(self.binding(*var), code),
            Item::For(var, code) => Step::For(self.binding(*var), code),
            Item::Match(m) => self.shape(m),
            Item::Compare(left, comparison, right) => Step::Compare(
                left,
                *comparison,
                right,
                self.narrowing(left, *comparison, right),
            ),
            Item::If(code) => Step::If(code),
            Item::Not(negation) => Step::Exists {
                steps: self
                    .nested(&negation.body, SETTLED, VarSet::new())
                    .solve_once(),
                negated: true,
            },
            Item::Aggregate(aggregate) => self.aggregate(aggregate),
            Item::Any(any) => self.alternatives(any),
        })
    }

    fn equate(&mut self, left: Var, right: Var) -> Step<'p> {
        let (from, to) = if self.bound.contains(&left) {
            (left, right)
        } else {
            (right, left)
        };
        Step::Copy {
            binding: self.binding(to),
            from,
        }
    }

    fn shape(&mut self, m: &'p Match) -> Step<'p> {
        match &m.build {
            Some(build) if !self.bound.contains(&m.whole) => {
                Step::Let(self.binding(m.whole), build)
            }
            _ => Step::Destructure(
                m,
                m.parts.iter().map(|part| self.binding(part.var)).collect(),
            ),
        }
    }

    fn aggregate(&mut self, aggregate: &'p Aggregate) -> Step<'p> {
        let ignores_repeats = matches!(aggregate.function, Function::Min | Function::Max);
        let every_match = aggregate.distinct.is_none() && !ignores_repeats;
        let codes = aggregate
            .value
            .iter()
            .chain(aggregate.distinct.iter().flatten());
        let needed = codes.flat_map(Code::variables).collect();
        let mut nested = self.nested(
            &aggregate.body,
            Mode {
                every_match,
                ..SETTLED
            },
            needed,
        );
        let mut repeats = None;
        if every_match {
            let own = nested
                .subgoals
                .iter()
                .flat_map(|subgoal| &subgoal.variables);
            nested.needed = own
                .copied()
                .filter(|var| !nested.bound.contains(var))
                .collect();
            let may_repeat = aggregate
                .body
                .iter()
                .any(|item| matches!(item, Item::For(..)));
            // What is computed follows from the rest, and may have no `Hash`.
            let is_computed = |var: &Var| {
                aggregate
                    .body
                    .iter()
                    .any(|item| matches!(item, Item::Let(other, _) if other == var))
            };
            let tells_apart =
                |var: &Var| nested.context.encodings[var.0].is_some() || !is_computed(var);
            repeats =
                may_repeat.then(|| nested.needed.iter().copied().filter(tells_apart).collect());
        }
        let value = aggregate
            .value
            .as_ref()
            .and_then(Code::leading_variable)
            .filter(|_| ignores_repeats);
        let breaks_ties =
            (aggregate.value.as_ref()).is_some_and(|code| code.as_variable().is_none());
        nested.extreme = value.map(|var| (var, matches!(aggregate.function, Function::Max)));
        let mut steps = nested.solve();
        steps.extend(
            value
                .and_then(|var| sorted_by(&steps, var))
                .map(|range| Step::EndRun(range, value.filter(|_| breaks_ties))),
        );
        let only_counts = matches!(aggregate.function, Function::Count)
            && aggregate.value.is_none()
            && every_match
            && repeats.is_none();
        Step::Aggregate {
            counted: counted_range(&steps).filter(|_| only_counts),
            aggregate,
            result: self.binding(aggregate.result),
            steps,
            repeats,
        }
    }

    fn alternatives(&mut self, any: &'p Alternatives) -> Step<'p> {
        let is_wanted = |var: &Var| {
            self.needed.contains(var)
                || self
                    .subgoals
                    .iter()
                    .any(|subgoal| subgoal.variables.contains(var))
        };
        let outputs: VarSet = any
            .shared
            .iter()
            .copied()
            .filter(|var| !self.bound.contains(var) && is_wanted(var))
            .collect();
        let mode = Mode {
            every_match: self.mode.witness,
            ..self.mode
        };
        let branches = any
            .branches
            .iter()
            .map(|branch| self.nested(branch, mode, outputs.clone()).solve())
            .collect();
        self.bound.extend(&outputs);
        Step::Union {
            outputs: outputs.into_iter().collect(),
            branches,
        }
    }

    /// A chain of alternatives has exponentially many paths, though they may reach few values.
    fn merge_paths(&mut self) {
        const LONG_CHAIN: usize = 4;
        let branches =
            |step: &Step<'_>| matches!(step, Step::Union { outputs, .. } if !outputs.is_empty());
        let is_chain = self.steps.last().is_some_and(branches)
            && self.steps.iter().filter(|step| branches(step)).count() >= LONG_CHAIN;
        let holds_set = self
            .subgoals
            .iter()
            .any(|subgoal| subgoal.atom().is_some_and(|atom| atom.scanned.is_some()));
        if is_chain && !holds_set && !self.mode.witness {
            let mut live = self.needed.clone();
            live.extend(self.subgoals.iter().flat_map(|subgoal| &subgoal.variables));
            let variables = live.intersection(&self.bound).copied().collect();
            self.steps.push(Step::Once {
                id: self.steps.len(),
                variables,
            });
        }
    }

    fn record(&mut self, subgoal: &Subgoal<'p>) {
        let (rule, item) = (self.context.rule, subgoal.item);
        let position = rule
            .items()
            .iter()
            .position(|other| std::ptr::eq(*other, item))
            .unwrap_or(0);
        if let Some(pattern) = subgoal.atom() {
            let relation = self.context.survey.program[pattern.relation]
                .stands_for
                .unwrap_or(pattern.relation);
            self.steps.push(Step::Premise {
                position,
                relation,
                row: pattern.variables().collect(),
            });
        } else if matches!(
            item,
            Item::Not(_) | Item::Compare(..) | Item::If(_) | Item::Aggregate(_)
        ) {
            self.steps.push(Step::Note { position, item });
        }
    }
}

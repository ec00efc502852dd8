//! The loop that turns the subgoals of one body into steps.

use terrine_common::sorted::Sort;

use super::context::{Mode, RuleContext};
use super::subgoals::{Subgoal, SubgoalKind, subgoals};
use crate::plan::step::{Binding, Step, Waste};
use crate::program::{Item, Var, VarSet};

pub(super) struct BodyPlanner<'s, 'a, 'p> {
    pub context: &'s mut RuleContext<'a, 'p>,
    pub mode: Mode,
    pub subgoals: Vec<Subgoal<'p>>,
    pub bound: VarSet,
    pub steps: Vec<Step<'p>>,
    /// The variables whose every value matters. For the others, one is enough.
    pub needed: VarSet,
    /// The head's set variable, which is best bound last.
    pub passing: Option<Var>,
    /// The variables of the driver's key.
    pub anchors: VarSet,
    /// The caller stops at the first success.
    pub stops_early: bool,
    /// The variable of which the caller wants only the least value, or the greatest if that is set.
    pub extreme: Option<(Var, bool)>,
}

impl<'s, 'a, 'p> BodyPlanner<'s, 'a, 'p> {
    pub fn new(
        context: &'s mut RuleContext<'a, 'p>,
        body: &[&'p Item],
        bound: VarSet,
        mode: Mode,
        whole_rule: bool,
    ) -> Self {
        Self {
            subgoals: subgoals(context, body, &bound, (mode, whole_rule)),
            context,
            mode,
            bound,
            steps: Vec::new(),
            needed: VarSet::new(),
            passing: None,
            anchors: VarSet::new(),
            stops_early: false,
            extreme: None,
        }
    }

    /// A planner for a body within this one.
    pub fn nested<'n>(
        &'n mut self,
        body: &'p [Item],
        mode: Mode,
        needed: VarSet,
    ) -> BodyPlanner<'n, 'a, 'p> {
        let mut nested = BodyPlanner::new(
            self.context,
            &Vec::from_iter(body),
            self.bound.clone(),
            mode,
            false,
        );
        nested.needed = needed;
        nested
    }

    /// Steps that succeed if the subgoals can be met at all.
    pub fn solve_once(mut self) -> Vec<Step<'p>> {
        self.stops_early = true;
        self.solve()
    }

    pub fn solve(mut self) -> Vec<Step<'p>> {
        loop {
            while self.run_ready_subgoal() {}
            if self.subgoals.is_empty() {
                return self.steps;
            }
            if self.check_independent_part() {
                continue;
            }
            let choice = self.choose_variable();
            if !self.mode.settled && choice.is_some_and(|choice| !choice.connected) {
                self.context.note_waste(Waste::Product);
            }
            match (choice, self.choose_alternatives(choice)) {
                (_, Some(position)) => self.run(position),
                (Some(choice), None) => self.list_next(choice.var, choice.connected),
                (None, None) => assert!(self.spare_nothing(), "the rule was checked to be safe"),
            }
        }
    }

    fn list_next(&mut self, var: Var, is_connected: bool) {
        if let Some(range) = self.range_for(var) {
            return self.list_range(var, &range);
        }
        self.note_filter(var, is_connected);
        match self.row_source(var) {
            Some(position) => self.list_rows(position),
            None => self.list(var),
        }
    }

    /// Lets every atom list any of its columns. Returns whether one could not.
    fn spare_nothing(&mut self) -> bool {
        let mut changed = false;
        for subgoal in &mut self.subgoals {
            if let SubgoalKind::Atom(pattern) = &mut subgoal.kind {
                changed |= pattern.kept_whole.take().is_some();
            }
        }
        changed
    }

    pub fn binding(&mut self, var: Var) -> Binding {
        if self.bound.insert(var) {
            Binding::Bind(var)
        } else {
            Binding::Test(var)
        }
    }

    pub fn start_from_claim(&mut self, columns: &[Var]) {
        let bindings = columns.iter().map(|&var| self.binding(var)).collect();
        self.steps.push(Step::Claim(bindings));
    }

    pub fn is_unguarded(&self, subgoal: &Subgoal<'_>) -> bool {
        subgoal
            .after
            .iter()
            .all(|id| self.subgoals.iter().all(|other| other.id != *id))
    }

    /// Runs a subgoal that tests or computes, the cheapest kind first.
    fn run_ready_subgoal(&mut self) -> bool {
        (self.subgoals).retain(|subgoal| {
            subgoal
                .proposes()
                .is_none_or(|var| !self.bound.contains(&var))
        });
        let rank = |subgoal: &Subgoal<'_>| {
            let closed = subgoal.variables.iter().all(|var| self.bound.contains(var));
            let rank = match (&subgoal.kind, subgoal.item) {
                (SubgoalKind::Atom(pattern), _) if closed && pattern.verified => 0,
                (SubgoalKind::Equal(a, b), _)
                    if self.bound.contains(a) || self.bound.contains(b) =>
                {
                    1
                }
                (SubgoalKind::Differ(..), _) if closed => 1,
                (SubgoalKind::Atom(_) | SubgoalKind::Absent(_), _) if closed => 3,
                (SubgoalKind::Other, Item::Any(_)) if closed => 5,
                (SubgoalKind::Other, Item::Any(_)) => return None,
                (SubgoalKind::Other, item) if item.is_ready(&self.bound) => match item {
                    Item::Not(_) | Item::Aggregate(_) => 5,
                    Item::For(..) => 6,
                    _ if closed => 2,
                    _ => 4,
                },
                _ => return None,
            };
            self.is_unguarded(subgoal).then_some(rank)
        };
        let ranked = self
            .subgoals
            .iter()
            .enumerate()
            .filter_map(|(at, subgoal)| Some((rank(subgoal)?, at)));
        ranked
            .min()
            .map(|(_, position)| self.run(position))
            .is_some()
    }

    /// Places a step that reads only `variables` outside every loop that does not bind them.
    pub fn hoist(&mut self, step: Step<'p>, variables: &[Var]) {
        let binds = |step: &Step<'_>| step.binds().iter().any(|var| variables.contains(var));
        let earliest = self
            .steps
            .iter()
            .rposition(binds)
            .map_or(0, |last| last + 1);
        let next_loop = (earliest..self.steps.len()).find(|&at| self.steps[at].is_loop());
        self.steps
            .insert(next_loop.unwrap_or(self.steps.len()), step);
    }

    /// If some subgoals share no unbound variable with the rest or with the result, one way to meet
    /// them is enough, and they become a test.
    fn check_independent_part(&mut self) -> bool {
        let parts = self.parts();
        let is_test = |part: &&Vec<usize>| {
            let subgoals = || part.iter().map(|&at| &self.subgoals[at]);
            let is_outside = |id: &usize| {
                self.subgoals
                    .iter()
                    .enumerate()
                    .any(|(at, g)| g.id == *id && !part.contains(&at))
            };
            subgoals().all(|subgoal| {
                subgoal
                    .variables
                    .iter()
                    .all(|var| self.bound.contains(var) || !self.needed.contains(var))
                    && !subgoal.after.iter().any(is_outside)
            })
        };
        let Some(part) = parts
            .iter()
            .find(is_test)
            .filter(|_| parts.len() > 1 || !self.stops_early)
        else {
            return false;
        };
        let mut subgoals: Vec<_> = part
            .iter()
            .rev()
            .map(|&at| self.subgoals.remove(at))
            .collect();
        subgoals.reverse();
        let is_fixed = |subgoal: &Subgoal<'_>| {
            subgoal.item.is_partial() || subgoal.atom().is_some_and(|p| p.scanned.is_some())
        };
        let movable = !self.mode.witness && !subgoals.iter().any(is_fixed);
        let read: Vec<Var> = subgoals
            .iter()
            .flat_map(|subgoal| subgoal.variables.clone())
            .collect();
        let mut part = self.nested(&[], self.mode, VarSet::new());
        part.subgoals = subgoals;
        let step = Step::Exists {
            steps: part.solve_once(),
            negated: false,
        };
        if movable {
            self.hoist(step, &read)
        } else {
            self.steps.push(step)
        }
        true
    }

    /// The subgoals, as ascending positions, grouped by the unbound variables that connect them.
    fn parts(&self) -> Vec<Vec<usize>> {
        let mut parts: Vec<(VarSet, Vec<usize>)> = Vec::new();
        for (position, subgoal) in self.subgoals.iter().enumerate() {
            let unbound = subgoal
                .variables
                .iter()
                .copied()
                .filter(|var| !self.bound.contains(var));
            let (mut variables, mut members) = (VarSet::from_iter(unbound), vec![position]);
            let touching: Vec<_> = parts
                .extract_if(.., |(others, _)| !others.is_disjoint(&variables))
                .collect();
            for (others, positions) in touching {
                variables.extend(others);
                members.extend(positions);
            }
            members.order();
            parts.push((variables, members));
        }
        parts.into_iter().map(|(_, members)| members).collect()
    }
}

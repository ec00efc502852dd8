//! The loop that turns the goals of one body into steps.

use super::Context;
use super::goals::{Goal, Kind, goals};
use crate::plan::{Step, Target};
use crate::program::{Item, Var, VarSet};

#[derive(Clone, Copy, Default)]
pub(super) struct Mode {
    /// Inside a negation or an aggregate.
    pub settled: bool,
    /// Wildcards are variables too.
    pub every_match: bool,
    /// Each item is recorded for a proof.
    pub witness: bool,
}

pub(super) struct Solver<'s, 'a, 'p> {
    pub context: &'s mut Context<'a, 'p>,
    pub mode: Mode,
    pub goals: Vec<Goal<'p>>,
    pub bound: VarSet,
    pub steps: Vec<Step<'p>>,
    /// The variables whose every value matters. For the others, one is enough.
    pub needed: VarSet,
    /// The head's set variable, which is best bound last.
    pub passing: Option<Var>,
    /// The variables of the driver's key.
    pub anchors: VarSet,
    /// The caller stops at the first success.
    stops_early: bool,
}

impl<'s, 'a, 'p> Solver<'s, 'a, 'p> {
    pub fn new(
        context: &'s mut Context<'a, 'p>,
        body: &[&'p Item],
        bound: VarSet,
        mode: Mode,
        whole_rule: bool,
    ) -> Self {
        Self {
            goals: goals(context, body, &bound, (mode, whole_rule)),
            context,
            mode,
            bound,
            steps: Vec::new(),
            needed: VarSet::new(),
            passing: None,
            anchors: VarSet::new(),
            stops_early: false,
        }
    }

    /// A solver for a body within this one.
    pub fn nested<'n>(
        &'n mut self,
        body: &'p [Item],
        mode: Mode,
        needed: VarSet,
    ) -> Solver<'n, 'a, 'p> {
        let mut nested = Solver::new(
            self.context,
            &Vec::from_iter(body),
            self.bound.clone(),
            mode,
            false,
        );
        nested.needed = needed;
        nested
    }

    /// Steps that succeed if the goals can be met at all.
    pub fn solve_once(mut self) -> Vec<Step<'p>> {
        self.stops_early = true;
        self.solve()
    }

    pub fn solve(mut self) -> Vec<Step<'p>> {
        loop {
            while self.run_ready_goal() {}
            if self.goals.is_empty() {
                return self.steps;
            }
            if self.check_independent_part() {
                continue;
            }
            let choice = self.choose_variable();
            self.context.crosses |=
                !self.mode.settled && choice.is_some_and(|choice| !choice.connected);
            match (choice, self.choose_alternatives(choice)) {
                (_, Some(position)) => self.run(position),
                (Some(choice), None) => match self.row_source(choice.var) {
                    Some(position) => self.list_rows(position),
                    None => self.list(choice.var),
                },
                (None, None) => assert!(self.spare_nothing(), "the rule was checked to be safe"),
            }
        }
    }

    /// Lets every atom list any of its columns. Returns whether one could not.
    fn spare_nothing(&mut self) -> bool {
        let mut changed = false;
        for goal in &mut self.goals {
            if let Kind::Atom(pattern) = &mut goal.kind {
                changed |= pattern.kept_whole.take().is_some();
            }
        }
        changed
    }

    pub fn target(&mut self, var: Var) -> Target {
        if self.bound.insert(var) {
            Target::Bind(var)
        } else {
            Target::Test(var)
        }
    }

    pub fn start_from_goal(&mut self, columns: &[Var]) {
        let targets = columns.iter().map(|&var| self.target(var)).collect();
        self.steps.push(Step::Goal(targets));
    }

    pub fn is_unguarded(&self, goal: &Goal<'_>) -> bool {
        goal.after
            .iter()
            .all(|id| self.goals.iter().all(|other| other.id != *id))
    }

    /// Runs a goal that tests or computes, the cheapest kind first.
    fn run_ready_goal(&mut self) -> bool {
        let rank = |goal: &Goal<'_>| {
            let closed = goal.variables.iter().all(|var| self.bound.contains(var));
            let rank = match (&goal.kind, goal.item) {
                (Kind::Atom(pattern), _) if closed && pattern.verified => 0,
                (Kind::Equal(a, b), _) if self.bound.contains(a) || self.bound.contains(b) => 1,
                (Kind::Differ(..), _) if closed => 1,
                (Kind::Atom(_) | Kind::Absent(_), _) if closed => 3,
                (Kind::Other, Item::Any(_)) if closed => 5,
                (Kind::Other, Item::Any(_)) => return None,
                (Kind::Other, item) if item.is_ready(&self.bound) => match item {
                    Item::Not(_) | Item::Aggregate(_) => 5,
                    Item::For(..) => 6,
                    _ if closed => 2,
                    _ => 4,
                },
                _ => return None,
            };
            self.is_unguarded(goal).then_some(rank)
        };
        let ranked = self
            .goals
            .iter()
            .enumerate()
            .filter_map(|(at, goal)| Some((rank(goal)?, at)));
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

    /// If some goals share no unbound variable with the rest or with the result, one way to meet
    /// them is enough, and they become a test.
    fn check_independent_part(&mut self) -> bool {
        let parts = self.parts();
        let is_test = |part: &&Vec<usize>| {
            let goals = || part.iter().map(|&at| &self.goals[at]);
            let is_outside = |id: &usize| {
                self.goals
                    .iter()
                    .enumerate()
                    .any(|(at, g)| g.id == *id && !part.contains(&at))
            };
            goals().all(|goal| {
                goal.variables
                    .iter()
                    .all(|var| self.bound.contains(var) || !self.needed.contains(var))
                    && !goal.after.iter().any(is_outside)
            })
        };
        let Some(part) = parts
            .iter()
            .find(is_test)
            .filter(|_| parts.len() > 1 || !self.stops_early)
        else {
            return false;
        };
        let mut goals: Vec<_> = part.iter().rev().map(|&at| self.goals.remove(at)).collect();
        goals.reverse();
        let is_fixed = |goal: &Goal<'_>| {
            goal.item.is_partial() || goal.atom().is_some_and(|p| p.scanned.is_some())
        };
        let movable = !self.mode.witness && !goals.iter().any(is_fixed);
        let read: Vec<Var> = goals
            .iter()
            .flat_map(|goal| goal.variables.clone())
            .collect();
        let mut part = self.nested(&[], self.mode, VarSet::new());
        part.goals = goals;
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

    /// The goals, as ascending positions, grouped by the unbound variables that connect them.
    fn parts(&self) -> Vec<Vec<usize>> {
        let mut parts: Vec<(VarSet, Vec<usize>)> = Vec::new();
        for (position, goal) in self.goals.iter().enumerate() {
            let unbound = goal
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
            members.sort_unstable();
            parts.push((variables, members));
        }
        parts.into_iter().map(|(_, members)| members).collect()
    }
}

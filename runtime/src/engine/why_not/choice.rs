//! Chooses what an answer shows: one miss of each rule, and the goals that are worth the room.

use std::collections::VecDeque;

use super::search::{Goals, State};
use super::trial::{Attempts, Miss, Obstacle};

/// The goals that are shown besides those on the way from each rule of the first to its cause; or
/// one for each level of depth, if that is more.
const MOST_SHOWN: usize = 24;

/// What a goal leads to, the most telling first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    /// A guard, a negation or another row stands in the way of rows that are there.
    Obstacle,
    Absence,
    Unfollowed,
    /// Only back to goals above it.
    Circle,
}

/// The best cause, and the levels down to it.
type Prospect = (Cause, usize);

pub(super) struct Choice<'g> {
    goals: &'g Goals,
    prospects: Vec<Prospect>,
}

impl<'g> Choice<'g> {
    pub fn new(goals: &'g Goals) -> Self {
        let mut choice = Self {
            goals,
            prospects: vec![(Cause::Circle, 0); goals.all.len()],
        };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for goal in (0..goals.all.len()).rev() {
                let prospect = choice.of_goal(goal);
                if prospect < choice.prospects[goal] {
                    (choice.prospects[goal], has_changed) = (prospect, true);
                }
            }
        }
        choice
    }

    fn rules(&self, goal: usize) -> &'g [Attempts] {
        match &self.goals.all[goal].state {
            State::Explored { rules, .. } => rules,
            _ => &[],
        }
    }

    fn of_goal(&self, goal: usize) -> Prospect {
        match &self.goals.all[goal].state {
            State::Explored { rival: Some(_), .. } => (Cause::Obstacle, 0),
            State::Explored { rules, .. } => {
                let prospects = rules.iter().map(|rule| {
                    self.miss(rule)
                        .map_or((Cause::Unfollowed, 0), |miss| self.of_miss(miss))
                });
                prospects.min().unwrap_or((Cause::Absence, 0))
            }
            _ => (Cause::Unfollowed, 0),
        }
    }

    fn of_miss(&self, miss: &Miss) -> Prospect {
        self.premise(miss).map_or((Cause::Obstacle, 0), |goal| {
            let (cause, levels) = self.prospects[goal];
            (cause, levels + 1)
        })
    }

    /// The goal that a miss lacks.
    pub fn premise(&self, miss: &Miss) -> Option<usize> {
        match &miss.obstacle {
            Obstacle::Missing(pattern) => Some(self.goals.numbers[pattern]),
            _ => None,
        }
    }

    /// The one to show.
    pub fn miss(&self, rule: &'g Attempts) -> Option<&'g Miss> {
        rule.misses.iter().min_by_key(|miss| self.of_miss(miss))
    }

    fn misses(&self, goal: usize) -> impl Iterator<Item = &'g Miss> {
        self.rules(goal).iter().filter_map(|rule| self.miss(rule))
    }

    /// For each goal, whether its rules are shown.
    pub fn shown(&self, depth: usize) -> Vec<bool> {
        let mut shown = vec![false; self.prospects.len()];
        shown[0] = true;
        for miss in self.misses(0) {
            let mut next = self.premise(miss);
            while let Some(goal) = next.filter(|&goal| !std::mem::replace(&mut shown[goal], true)) {
                let best = self.misses(goal).min_by_key(|miss| self.of_miss(miss));
                next = best.and_then(|miss| self.premise(miss));
            }
        }
        let (mut room, mut queue, mut is_met) = (
            MOST_SHOWN.max(depth),
            VecDeque::from([0]),
            vec![false; shown.len()],
        );
        while let Some(goal) = queue.pop_front() {
            let is_brief = self
                .rules(goal)
                .iter()
                .all(|rule| rule.clause.text.is_none());
            if std::mem::replace(&mut is_met[goal], true) || !(shown[goal] || is_brief || room > 0)
            {
                continue;
            }
            room -= usize::from(!std::mem::replace(&mut shown[goal], true) && !is_brief);
            queue.extend(self.misses(goal).filter_map(|miss| self.premise(miss)));
        }
        shown
    }
}

//! Chooses what an answer shows: one miss of each rule, and the goals that are worth the room.
//!
//! A rule may have several equally near misses. The miss that is shown is the one that leads to the
//! most telling cause. For the goal `p(1)`, with the inputs `link(1, 1)` and `link(1, 2)`:
//!
//! ```text
//! p(x) :- link(x, y), p(y);
//!
//! link(1, 1) holds, p(1) is missing    leads back to the goal
//! link(1, 2) holds, p(2) is missing    leads to the absent input link(2, _), so it is shown
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::search::{Goals, State};
use super::trial::{Attempts, Miss, Obstacle};

/// The most goals that are shown, besides the goals on the way from each rule of the first goal to
/// that rule's cause. If the depth asked for is greater, the depth is the limit.
const MOST_SHOWN: usize = 24;

/// What following a goal's misses ends in. The most telling cause comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    /// A guard, a negation or a rival row stands in the way of rows that exist.
    Obstacle,
    Absence,
    Unfollowed,
    /// The misses only lead back to goals that are already on the way.
    Circle,
}

/// The most telling cause that a goal leads to, and the distance from the goal to that cause.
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
                (rules.iter().map(|rule| self.of_rule(rule)).min()).unwrap_or((Cause::Absence, 0))
            }
            _ => (Cause::Unfollowed, 0),
        }
    }

    fn of_rule(&self, rule: &'g Attempts) -> Prospect {
        let (cause, distance) = match self.miss(rule) {
            Some(_) if rule.is_for_other_rows() => (Cause::Absence, 0),
            Some(miss) => self.of_miss(miss),
            None => (Cause::Unfollowed, 0),
        };
        (cause, distance + rule.distance())
    }

    fn of_miss(&self, miss: &Miss) -> Prospect {
        (self.premise(miss)).map_or((Cause::Obstacle, 0), |goal| self.prospects[goal])
    }

    /// If the miss ends at an atom that has no row, returns the number of the goal for that atom.
    pub fn premise(&self, miss: &Miss) -> Option<usize> {
        match &miss.obstacle {
            Obstacle::Missing(pattern) => Some(self.goals.numbers[pattern]),
            _ => None,
        }
    }

    /// Returns the miss to show for a rule, which is the miss with the best prospect.
    pub fn miss(&self, rule: &'g Attempts) -> Option<&'g Miss> {
        rule.misses.iter().min_by_key(|miss| self.of_miss(miss))
    }

    /// Returns the goal that is missing in the miss shown for a rule.
    fn below(&self, rule: &'g Attempts) -> Option<usize> {
        self.premise(self.miss(rule)?)
    }

    /// For each goal, its distance from the first goal, or `None` if the goal's rules are not
    /// shown.
    pub fn shown(&self, depth: usize) -> Vec<Option<usize>> {
        let mut is_on_way = vec![false; self.prospects.len()];
        is_on_way[0] = true;
        for rule in self.rules(0) {
            let mut next = self.below(rule);
            while let Some(goal) =
                next.filter(|&goal| !std::mem::replace(&mut is_on_way[goal], true))
            {
                let best = self
                    .rules(goal)
                    .iter()
                    .min_by_key(|rule| self.of_rule(rule));
                next = best.and_then(|rule| self.below(rule));
            }
        }
        let (mut shown, mut room) = (vec![None; is_on_way.len()], MOST_SHOWN.max(depth));
        let mut queue = BinaryHeap::from([Reverse((0, 0))]);
        while let Some(Reverse((distance, goal))) = queue.pop() {
            let rules = self.rules(goal);
            let is_free = is_on_way[goal] || rules.iter().all(|rule| rule.clause.text.is_none());
            if shown[goal].is_none() && (is_free || room > 0) {
                shown[goal] = Some(distance);
                room -= usize::from(!is_free);
                let below = |rule| {
                    Some(Reverse((
                        distance + Attempts::distance(rule),
                        self.below(rule)?,
                    )))
                };
                queue.extend(rules.iter().filter_map(below));
            }
        }
        shown
    }
}

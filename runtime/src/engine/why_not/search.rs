//! Chooses the goals to explore: the row that was asked for, then the premises that its rules lack,
//! and so on.
//!
//! A rule may have several equally near misses, called *ties*. Following any tie but the first is a
//! *detour*, and goals with fewer detours are explored first. So the first misses are followed to
//! their ends before time goes to the others:
//!
//! ```text
//! p(x) :- link(x, y), p(y);    with link(1, 2), link(1, 3) and link(2, 4)
//!
//! p(1)    asked for; its ties lack p(2) and p(3)
//! p(2)    no detour; lacks p(4)
//! p(4)    no detour; lacks link(4, _), which is explored next
//! p(3)    one detour
//! ```

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::time::Duration;

use terrine_common::Error;
use terrine_plan::{Definition, Kind, Relation};

use super::deadline::Deadline;
use super::pattern::Pattern;
use super::trial::{Attempts, Bench, Obstacle};
use crate::engine::join::{Executor, Fact};
use crate::engine::proof::Explainer;

/// The most goals that are explored: a fixed number, and a further number for each level of depth.
const MOST_GOALS: [usize; 2] = [200, 8];
/// One rule may take the search's time divided by this number, so that a large join leaves time for
/// the other rules.
const SHARES: u32 = 16;

/// How far missing premises are followed.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// The number of levels of goals below the row that was asked for.
    pub depth: usize,
    /// The time limit for the search alone. The run before the search and the proofs do not count.
    pub time: Duration,
}

impl Reach {
    /// The reach that applies if the user sets none.
    pub const DEFAULT: Self = Self {
        depth: 16,
        time: Duration::from_secs(5),
    };
}

/// A pattern that no row matches.
pub(super) struct Goal {
    pub pattern: Pattern,
    depth: usize,
    pub state: State,
}

pub(super) enum State {
    TooDeep,
    TooLate,
    TooMany,
    Explored {
        /// A row that the relation keeps in place of any row that would match the goal, because of
        /// a choice, a merged column or a subsumption.
        rival: Option<Fact>,
        rules: Vec<Attempts>,
    },
}

/// All goals that the search has met. The first goal is the one that was asked for.
pub(super) struct Goals {
    pub all: Vec<Goal>,
    pub numbers: HashMap<Pattern, usize>,
}

pub(super) fn explore(
    explainer: &mut Explainer<'_>,
    root: Pattern,
    reach: Reach,
) -> Result<Goals, Error> {
    let (printer, plan) = (explainer.printer, explainer.context.plan);
    let mut explorer = Explorer {
        deadline: Deadline::after(reach.time, explainer.context.tuning),
        bench: Bench::new(Executor::new(explainer.context, explainer.database)),
        share: reach.time / SHARES,
    };
    let mut goals = Goals {
        all: Vec::new(),
        numbers: HashMap::new(),
    };
    let mut room = MOST_GOALS[0].saturating_add(MOST_GOALS[1].saturating_mul(reach.depth));
    // Goals are ordered by the number of detours on the way to them, and then by distance.
    let mut queue = BinaryHeap::from([Reverse((0, 0, goals.number(&root, 0)))]);
    while let Some(Reverse((detours, distance, number))) = queue.pop() {
        let goal = &mut goals.all[number];
        let (relation, definition) = (
            &plan[goal.pattern.relation],
            printer.definition(goal.pattern.relation),
        );
        let is_free = number == 0 || definition.rules.iter().all(|rule| rule.text.is_none());
        let unexplored = match goal.state {
            State::Explored { .. } => continue,
            _ if is_free => None,
            _ if goal.depth > reach.depth => Some(State::TooDeep),
            _ if explorer.deadline.is_past() => Some(State::TooLate),
            _ if room == 0 => Some(State::TooMany),
            _ => None,
        };
        if let Some(state) = unexplored {
            goal.state = state;
            continue;
        }
        room = room.saturating_sub(usize::from(!is_free));
        let (rival, mut rules) = explorer.explore(&goal.pattern, relation, definition)?;
        if number > 0 && !rules.iter().all(Attempts::is_for_other_rows) {
            rules.retain(|rule| !rule.is_for_other_rows());
        }
        let depth = goal.depth + 1;
        for rule in &rules {
            for (tie, miss) in rule.misses.iter().enumerate() {
                if let Obstacle::Missing(premise) = &miss.obstacle {
                    let premise = goals.number(premise, depth);
                    queue.push(Reverse((
                        detours + tie.min(1),
                        distance + rule.distance(),
                        premise,
                    )));
                }
            }
        }
        goals.all[number].state = State::Explored { rival, rules };
    }
    Ok(goals)
}

impl Goals {
    fn number(&mut self, pattern: &Pattern, depth: usize) -> usize {
        let number = *self.numbers.entry(pattern.clone()).or_insert_with(|| {
            self.all.push(Goal {
                pattern: pattern.clone(),
                depth,
                state: State::TooDeep,
            });
            self.all.len() - 1
        });
        self.all[number].depth = self.all[number].depth.min(depth);
        number
    }
}

struct Explorer<'a> {
    bench: Bench<'a>,
    deadline: Deadline,
    share: Duration,
}

impl Explorer<'_> {
    fn deadline_for_rule(&self) -> Deadline {
        self.deadline.part(self.share)
    }

    fn explore(
        &mut self,
        goal: &Pattern,
        relation: &Relation,
        definition: &'static Definition,
    ) -> Result<(Option<Fact>, Vec<Attempts>), Error> {
        let drops_rows = relation.kind != Kind::Plain
            || relation.size_limit.is_some()
            || !definition.subsumptions.is_empty();
        let mut rules = Vec::new();
        for clause in &definition.rules {
            let deadline = self.deadline_for_rule();
            rules.extend(self.bench.attempt(clause, goal, drops_rows, &deadline)?);
        }
        let dropped = rules
            .iter()
            .find_map(|rule| match &rule.success()?.obstacle {
                Obstacle::Nothing(row) => {
                    Some(Pattern::new(goal.relation, row.iter().copied().map(Some)))
                }
                _ => None,
            });
        let rival = self.rival(dropped.as_ref().unwrap_or(goal), &relation.kind, definition)?;
        Ok((rival, rules))
    }

    fn rival(
        &mut self,
        goal: &Pattern,
        kind: &Kind,
        definition: &'static Definition,
    ) -> Result<Option<Fact>, Error> {
        let keys = match kind {
            Kind::Choice(domains) => Vec::from_iter(
                domains
                    .iter()
                    .map(|own| goal.only(|column| own.contains(&(column as u8)))),
            ),
            _ if kind.is_merged() => vec![goal.only(|column| column + 1 < goal.words.len())],
            _ => Vec::new(),
        };
        for key in keys.iter().flatten() {
            if let Some(row) = self.bench.rows(key)?.first(key) {
                return Ok(Some((goal.relation, row)));
            }
        }
        for clause in definition
            .subsumptions
            .iter()
            .filter(|_| !goal.words.contains(&None))
        {
            let attempts = self
                .bench
                .attempt(clause, goal, true, &self.deadline_for_rule())?;
            if let Some(found) = attempts.as_ref().and_then(Attempts::success) {
                let row = clause.winner.iter().filter_map(|&var| found.values[var]);
                return Ok(Some((goal.relation, row.collect())));
            }
        }
        Ok(None)
    }
}

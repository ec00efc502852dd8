//! Chooses the goals to explore: the row that was asked for, then the premises that its rules lack,
//! and so on. Each rule's first miss is followed before any that is only as near.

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

/// The goals that are explored, and how many more for each level of depth.
const MOST_GOALS: [usize; 2] = [200, 8];
/// One rule may take this share of the time, so that a large join leaves some for the others.
const SHARES: u32 = 16;

/// How far missing premises are followed.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// The levels below the row that was asked for.
    pub depth: usize,
    /// For the search alone: not for the run before it, nor for proofs.
    pub time: Duration,
}

impl Reach {
    /// Where the user does not say.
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
        /// A row that the relation keeps in place of any that would match.
        rival: Option<Fact>,
        rules: Vec<Attempts>,
    },
}

/// The first is the one that was asked for.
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
    // By the ties on the way to a goal that were not their rule's first, and then by distance.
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

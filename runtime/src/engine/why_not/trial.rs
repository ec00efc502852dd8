//! Tries one rule for one goal, by backtracking, and keeps the attempts that came furthest.
//!
//! For the goal `r(1)`, with the rows `a(1, 2)`, `a(1, 3)` and `b(3, 5)`:
//!
//! ```text
//! r(x) :- a(x, y), b(y, z), z > 9;
//!
//! holds               obstacle
//! a(1, 2)             b(2, _) is missing    kept at first
//! a(1, 3), b(3, 5)    5 > 9 is false        comes further, and replaces the first miss
//! ```

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use terrine_common::Error;
use terrine_plan::{Clause, Premise, RelationId, Test};

use super::checks;
use super::deadline::Deadline;
use super::order::{Known, OrderedPremise, turns};
use super::pattern::Pattern;
use super::rows::Rows;
use crate::engine::join::{Executor, Fact};
use crate::storage::Word;

/// The most equally near misses that are kept. Several are kept because one miss may lead to a
/// cause where another only goes in a circle.
const MOST_TIES: usize = 8;
/// The most states that a trial remembers in `seen`, to avoid trying the same bindings again.
const MOST_SEEN: usize = 1 << 18;

/// What all trials of one question share.
pub(super) struct Bench<'a> {
    executor: Executor<'a>,
    /// The rows of each relation, by the relation and by which columns of the pattern have words.
    rows: HashMap<(RelationId, Vec<bool>), Rc<Rows>>,
}

/// One attempt at a rule: the values that it bound, the premises that held, and what stopped it.
pub(super) struct Miss {
    pub values: Vec<Option<Word>>,
    /// An entry for each premise that holds: the matching row if the premise is an atom, else
    /// `None`.
    pub held: Vec<Option<Fact>>,
    pub obstacle: Obstacle,
}

#[derive(PartialEq, Eq)]
pub(super) enum Obstacle {
    Missing(Pattern),
    /// A condition is false. If code gave a bound variable a different word, this has the variable
    /// and the word that the code gave.
    Guard(Option<(usize, Word)>),
    /// A negation fails, because it found this row.
    Found(Fact),
    /// The premise's code failed with this message.
    Error(String),
    /// All premises hold, but the head is this row, which does not match the goal.
    OtherRow(Vec<Word>),
    /// Nothing stands in the way: all premises hold, and the head is this row.
    Nothing(Vec<Word>),
}

/// The nearest misses of one rule for one goal. All of the misses end at the same turn.
pub(super) struct Attempts {
    pub clause: &'static Clause,
    pub turns: Vec<OrderedPremise>,
    /// Empty only if the time ran out before any attempt ended.
    pub misses: Vec<Miss>,
    /// True if the time ran out, so that a nearer miss may exist.
    pub is_cut: bool,
}

impl Attempts {
    /// Whether a constant or a pattern in the head rules the goal out.
    fn is_beside_the_point(&self) -> bool {
        let Some(miss) = self
            .misses
            .first()
            .filter(|miss| matches!(miss.obstacle, Obstacle::Guard(_)))
        else {
            return false;
        };
        let tried = &self.turns[..=miss.held.len()];
        let mut in_head = self.clause.head.to_vec();
        for OrderedPremise { premise, .. } in tried {
            if premise.target.is_some_and(|var| in_head.contains(&var)) {
                in_head.extend(&premise.variables);
            }
        }
        let target = tried[miss.held.len()].premise.target;
        tried.iter().all(|turn| turn.premise.is_part)
            && target.is_some_and(|var| in_head.contains(&var))
    }

    /// True if the rule only fails to equate a value of the goal with a constant, as a rule that
    /// requires `x == 3` does for a goal with `x = 5`.
    pub fn is_for_other_rows(&self) -> bool {
        self.misses.first().is_some_and(|miss| {
            let is_constant = |turn: &OrderedPremise| {
                let check = turn.check.map(|check| &self.clause.checks[check]);
                !turn.premise.is_guarded && check.is_some_and(|check| check.inputs.is_empty())
            };
            matches!(miss.obstacle, Obstacle::Guard(Some(_)))
                && self.turns[..=miss.held.len()].iter().all(is_constant)
        })
    }

    /// The distance from the goal to the premise that the rule lacks: 1, plus 2 for each premise
    /// after that one. Those untried premises may fail too, and so count as further levels would.
    pub fn distance(&self) -> usize {
        let tried = self.misses.first().map_or(0, |miss| miss.held.len() + 1);
        1 + 2 * self
            .turns
            .iter()
            .skip(tried)
            .filter(|turn| !turn.premise.is_part)
            .count()
    }

    /// Returns the attempt in which all premises held and the head matched, if there is one.
    pub fn success(&self) -> Option<&Miss> {
        (self.misses.first()).filter(|miss| matches!(miss.obstacle, Obstacle::Nothing(_)))
    }
}

impl<'a> Bench<'a> {
    pub fn new(executor: Executor<'a>) -> Self {
        Self {
            executor,
            rows: HashMap::new(),
        }
    }

    pub fn rows(&mut self, pattern: &Pattern) -> Result<Rc<Rows>, Error> {
        let key = (
            pattern.relation,
            pattern.words.iter().map(Option::is_some).collect(),
        );
        if let Some(rows) = self.rows.get(&key) {
            return Ok(Rc::clone(rows));
        }
        let rows = Rows::of(
            pattern.relation,
            self.executor.database,
            self.executor.context,
        )?;
        Ok(Rc::clone(self.rows.entry(key).or_insert(rows.into())))
    }

    /// Tries a rule for a goal. Returns `None` if the rule's head cannot match the goal.
    ///
    /// If `may_hold` is false, the rule is known to miss, so the trial can stop early once it has
    /// reached the last premise.
    pub fn attempt(
        &mut self,
        clause: &'static Clause,
        goal: &Pattern,
        may_hold: bool,
        deadline: &Deadline,
    ) -> Result<Option<Attempts>, Error> {
        let mut values = vec![None; clause.variables.len()];
        for (&var, &word) in clause.head.iter().zip(&goal.words) {
            if word.is_some_and(|word| *values[var].get_or_insert(word) != word) {
                return Ok(None);
            }
        }
        let attempts = self.try_body(
            clause,
            &clause.premises,
            (values, Some(goal)),
            may_hold,
            deadline,
        )?;
        Ok((!attempts.is_beside_the_point()).then_some(attempts))
    }

    fn try_body(
        &mut self,
        clause: &'static Clause,
        premises: &'static [Premise],
        (values, goal): (Vec<Option<Word>>, Option<&Pattern>),
        may_hold: bool,
        deadline: &Deadline,
    ) -> Result<Attempts, Error> {
        let known = values
            .iter()
            .map(|word| word.map_or(Known::No, |_| Known::Yes));
        let turns = turns(clause, premises, known.collect());
        let mut trial = Trial {
            bench: self,
            clause,
            turns: &turns,
            goal,
            may_hold,
            deadline,
            values,
            held: Vec::new(),
            seen: HashSet::new(),
            misses: Vec::new(),
        };
        if let Break(Err(error)) = trial.go_on() {
            return Err(error);
        }
        let misses = trial.misses;
        Ok(Attempts {
            clause,
            turns,
            misses,
            is_cut: deadline.has_struck(),
        })
    }
}

/// `Break` means that the trial is over, with an error or without.
type Flow = ControlFlow<Result<(), Error>>;

struct Trial<'t, 'a> {
    bench: &'t mut Bench<'a>,
    clause: &'static Clause,
    turns: &'t [OrderedPremise],
    /// `None` while the body of a negation is tried, which has no head to match.
    goal: Option<&'t Pattern>,
    may_hold: bool,
    deadline: &'t Deadline,
    values: Vec<Option<Word>>,
    held: Vec<Option<Fact>>,
    /// The turns taken so far, each with the values of its live variables. Taking a turn again with
    /// the same values could find nothing new.
    seen: HashSet<(usize, Vec<Option<Word>>)>,
    misses: Vec<Miss>,
}

fn or_break<T>(result: Result<T, Error>) -> ControlFlow<Result<(), Error>, T> {
    result.map_or_else(|error| Break(Err(error)), Continue)
}

impl Trial<'_, '_> {
    /// Tries the next premise and, in each way in which that premise holds, all later premises.
    fn go_on(&mut self) -> Flow {
        if self.deadline.step() {
            return Break(Ok(()));
        }
        let Some(turn) = self.turns.get(self.held.len()) else {
            return self.conclude();
        };
        let state = (
            self.held.len(),
            turn.live.iter().map(|&var| self.values[var]).collect(),
        );
        if self.seen.len() == MOST_SEEN {
            self.seen.clear();
        }
        if !self.seen.insert(state) {
            return Continue(());
        }
        match (&turn.premise.test, turn.check) {
            (
                &Test::Atom {
                    relation,
                    ref arguments,
                },
                _,
            ) => self.atom(relation, arguments),
            (&Test::Same { left, right }, _) => match (self.values[left], self.values[right]) {
                (Some(one), Some(other)) if one != other => self.miss(Obstacle::Guard(None)),
                (one, other) => {
                    let word = one.or(other).unwrap_or(0);
                    self.hold([(left, word), (right, word)], None)
                }
            },
            (Test::Absent(body), _) => self.negation(body),
            (&Test::Code { stage, ref checks }, check) => {
                self.code(check.unwrap_or(checks[0]), stage)
            }
        }
    }

    /// Binds the variables of a premise that holds, tries the later premises, and undoes the
    /// bindings.
    fn hold(
        &mut self,
        bindings: impl IntoIterator<Item = (usize, Word)>,
        row: Option<Fact>,
    ) -> Flow {
        let before = self.values.clone();
        bindings
            .into_iter()
            .for_each(|(var, word)| self.values[var] = Some(word));
        self.held.push(row);
        self.go_on()?;
        self.held.pop();
        self.values = before;
        Continue(())
    }

    fn atom(&mut self, relation: RelationId, arguments: &[Option<usize>]) -> Flow {
        let (pattern, mut has_row) = (Pattern::of_atom(relation, arguments, &self.values), false);
        or_break(self.bench.rows(&pattern))?.visit(&pattern, &mut |row| {
            has_row = true;
            let bindings = arguments
                .iter()
                .zip(row)
                .filter_map(|(&var, &word)| Some((var?, word)));
            self.hold(bindings, Some((relation, row.to_vec())))
        })?;
        if has_row {
            Continue(())
        } else {
            self.miss(Obstacle::Missing(pattern))
        }
    }

    fn negation(&mut self, body: &'static [Premise]) -> Flow {
        let start = (self.values.clone(), None);
        let inner = or_break(
            self.bench
                .try_body(self.clause, body, start, true, self.deadline),
        )?;
        let error = |miss: &Miss| match &miss.obstacle {
            Obstacle::Error(message) => Some(message.clone()),
            _ => None,
        };
        if let Some(row) = inner
            .success()
            .and_then(|miss| miss.held.iter().flatten().next())
        {
            self.miss(Obstacle::Found(row.clone()))
        } else if let Some(message) = inner.misses.iter().find_map(error) {
            self.miss(Obstacle::Error(message))
        } else {
            self.hold([], None)
        }
    }

    fn code(&mut self, check: usize, stage: usize) -> Flow {
        let (check, executor) = (&self.clause.checks[check], &mut self.bench.executor);
        let outcome = checks::run(
            executor,
            (check, stage),
            &self.values,
            self.deadline,
            &|_, _| {},
        );
        if self.deadline.has_struck() {
            return Break(Ok(()));
        }
        // One call of the user's code may take any amount of time, so counting steps is not enough.
        self.deadline.look();
        if outcome.solutions.is_empty() {
            let error = outcome
                .error
                .map(|error| Obstacle::Error(error.to_string()));
            return self.miss(error.unwrap_or(Obstacle::Guard(outcome.mismatch)));
        }
        let gives = check.stages[stage].gives.iter().copied();
        (outcome.solutions.into_iter())
            .try_for_each(|words| self.hold(gives.clone().zip(words), None))
    }

    fn conclude(&mut self) -> Flow {
        let row = Vec::from_iter(self.clause.head.iter().filter_map(|&var| self.values[var]));
        if self.goal.is_some_and(|goal| !goal.matches(&row)) {
            return self.miss(Obstacle::OtherRow(row));
        }
        self.misses.clear();
        self.miss(Obstacle::Nothing(row))?;
        Break(Ok(()))
    }

    fn miss(&mut self, obstacle: Obstacle) -> Flow {
        let (reached, is_followed) = (self.held.len(), matches!(obstacle, Obstacle::Missing(_)));
        self.misses.retain(|miss| miss.held.len() >= reached);
        let is_tie =
            |miss: &Miss| is_followed && miss.held.len() == reached && miss.obstacle != obstacle;
        if self.misses.len() < MOST_TIES && self.misses.iter().all(is_tie) {
            self.misses.push(Miss {
                values: self.values.clone(),
                held: self.held.clone(),
                obstacle,
            });
        }
        let is_nearest = !self.may_hold && reached + 1 >= self.turns.len();
        if is_nearest && (!is_followed || self.misses.len() == MOST_TIES) {
            Break(Ok(()))
        } else {
            Continue(())
        }
    }
}

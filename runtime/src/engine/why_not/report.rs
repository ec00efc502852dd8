//! Turns the chosen misses into text, and proves the rows that stand in the way of a goal.
//!
//! For the rule `free(x) :- node(x), !taken(x)` and the goal `free(1)`, the report has:
//!
//! ```text
//! held       node(1)
//! failure    the negation, with x = 1, and a proof of taken(1)
//! ```

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::{Debug, Write};

use terrine_common::Error;
use terrine_plan::{Kind, Premise, Test};

use super::checks;
use super::choice::Choice;
use super::deadline::Deadline;
use super::pattern::Pattern;
use super::search::{Goal, Goals, Reach, State};
use super::trial::{Attempts, Miss, Obstacle};
use crate::engine::join::{Executor, Fact};
use crate::engine::proof::Explainer;
use crate::proof::misses::{self, Failure, Reason};
use crate::proof::{Proof, WhyNot};

pub(super) fn report(
    explainer: &mut Explainer<'_>,
    goals: &Goals,
    reach: Reach,
) -> Result<WhyNot, Error> {
    let choice = Choice::new(goals);
    let mut reporter = Reporter {
        explainer,
        reach,
        choice: &choice,
        order: vec![0],
        numbers: HashMap::from([(0, 0)]),
        proofs: HashMap::new(),
    };
    let (shown, mut reported) = (choice.shown(reach.depth), Vec::new());
    while let Some(&goal) = reporter.order.get(reported.len()) {
        reported.push(reporter.goal(&goals.all[goal], shown[goal])?);
    }
    Ok(WhyNot::new(reported))
}

struct Reporter<'r, 'a> {
    explainer: &'r mut Explainer<'a>,
    reach: Reach,
    choice: &'r Choice<'r>,
    /// The goals that the answer names, in order. `numbers` maps each such goal to its position
    /// here.
    order: Vec<usize>,
    numbers: HashMap<usize, usize>,
    proofs: HashMap<Fact, Proof>,
}

/// The text of the values of variables that stand in no column, and so have no word, by variable.
type Texts = HashMap<usize, String>;

impl<'r> Reporter<'r, '_> {
    fn goal(&mut self, goal: &'r Goal, distance: Option<usize>) -> Result<misses::Goal, Error> {
        let (
            Pattern {
                relation, words, ..
            },
            printer,
        ) = (&goal.pattern, self.explainer.printer);
        let unfollowed = |why: String| vec![Reason::Unfollowed(why)];
        let reasons = match &goal.state {
            State::Explored { rival, rules } if distance.is_some() => {
                self.reasons(&goal.pattern, rival.as_ref(), rules)?
            }
            State::TooDeep => unfollowed(format!("beyond a depth of {}", self.reach.depth)),
            State::TooLate => unfollowed(format!("after {:?}", self.reach.time)),
            State::TooMany | State::Explored { .. } => {
                unfollowed("for lack of room; ask for it".into())
            }
        };
        let mut text = printer.atom(*relation, words.iter().copied());
        for [one, other] in &goal.pattern.equal {
            _ = write!(text, " with equal columns {} and {}", one + 1, other + 1);
        }
        let columns = printer.columns(*relation, words.iter().copied());
        Ok(misses::Goal {
            distance: distance.unwrap_or(usize::MAX),
            text,
            columns,
            reasons,
        })
    }

    fn reasons(
        &mut self,
        goal: &Pattern,
        rival: Option<&Fact>,
        rules: &'r [Attempts],
    ) -> Result<Vec<Reason>, Error> {
        const NO_INPUT: Reason = Reason::Absent("is not among the inputs");
        let printer = self.explainer.printer;
        let (definition, mut reasons) = (printer.definition(goal.relation), Vec::new());
        if let Kind::Given(_) = printer.plan[goal.relation].kind {
            reasons.push(NO_INPUT);
        }
        match rival {
            Some(rival) => reasons.push(Reason::Rival(self.prove(rival)?)),
            None if definition.has_facts => reasons.push(Reason::Absent("is not among the facts")),
            None => {}
        }
        for rule in rules {
            let miss = self.choice.miss(rule);
            if rule.clause.text.is_none() && rule.success().is_none() {
                reasons.insert(0, NO_INPUT);
                continue;
            }
            let (held, failure) = match miss {
                Some(miss) => self.miss(goal, rule, miss)?,
                None => (Vec::new(), Failure::Late),
            };
            let held = if rule.clause.text.is_some() {
                held
            } else {
                Vec::new()
            };
            let miss = misses::Miss {
                rule: rule.clause.text.as_deref().unwrap_or("its input"),
                held,
                failure,
                is_cut: rule.is_cut,
            };
            // The alternatives of one rule may all fail in the premises that they share. Such a
            // miss is shown only once.
            if !reasons
                .iter()
                .any(|other| matches!(other, Reason::Miss(other) if other.is_like(&miss)))
            {
                reasons.push(Reason::Miss(miss));
            }
        }
        if reasons.is_empty() {
            reasons.push(Reason::Absent(match definition.rules[..] {
                [] => "has no rule, fact or input",
                _ => "fits the head of no rule",
            }));
        }
        Ok(reasons)
    }

    fn prove(&mut self, fact: &Fact) -> Result<Proof, Error> {
        if let Some(proof) = self.proofs.get(fact) {
            return Ok(proof.clone());
        }
        let proof = self
            .explainer
            .prove(fact)?
            .expect("the search has found the row");
        Ok(self.proofs.entry(fact.clone()).or_insert(proof).clone())
    }

    fn miss(
        &mut self,
        goal: &Pattern,
        rule: &Attempts,
        miss: &Miss,
    ) -> Result<(Vec<String>, Failure), Error> {
        let (printer, texts) = (self.explainer.printer, self.texts(rule, miss));
        let show =
            |var: usize, word| Some((printer.show)(rule.clause.variables[var].domain?, word));
        let value = |var: usize| {
            miss.values[var]
                .and_then(|word| show(var, word))
                .or_else(|| texts.get(&var).cloned())
        };
        let describe = |premise: &Premise| {
            let mut text = premise.text.to_owned();
            if let Some(value) = premise.target.and_then(value) {
                _ = write!(text, " = {value}");
            }
            let named = premise.variables.iter().filter_map(|&var| {
                Some(format!(
                    "{} = {}",
                    rule.clause.variables[var].name.as_deref()?,
                    value(var)?
                ))
            });
            match Vec::from_iter(named).join(", ") {
                values if values.is_empty() => text,
                values => format!("{text}, where {values}"),
            }
        };
        let held = rule
            .turns
            .iter()
            .zip(&miss.held)
            .filter(|(turn, _)| !turn.premise.is_part);
        let held = held.map(|(turn, row)| {
            row.as_ref()
                .map_or_else(|| describe(turn.premise), |row| printer.fact(row))
        });
        let failing = || describe(rule.turns[miss.held.len()].premise);
        let failure = match &miss.obstacle {
            Obstacle::Missing(_) => {
                let goal = self.choice.premise(miss).unwrap_or_default();
                Failure::Missing(*self.numbers.entry(goal).or_insert_with(|| {
                    self.order.push(goal);
                    self.order.len() - 1
                }))
            }
            Obstacle::Guard(None) => Failure::Guard(failing()),
            &Obstacle::Guard(Some((var, word))) => {
                let name = rule.clause.variables[var]
                    .name
                    .as_deref()
                    .map(|name| format!("{name} = "));
                let (name, value) = (
                    name.unwrap_or_default(),
                    show(var, word).unwrap_or_default(),
                );
                Failure::Guard(format!("{}; it gives {name}{value}", failing()))
            }
            Obstacle::Error(message) => Failure::Guard(format!("{}; {message}", failing())),
            Obstacle::Found(row) => Failure::Found(failing(), self.prove(row)?),
            Obstacle::OtherRow(row) => Failure::Guard(format!(
                "the head, which is {}",
                printer.fact(&(goal.relation, row.clone()))
            )),
            Obstacle::Nothing(row) => {
                Failure::Dropped(printer.fact(&(goal.relation, row.clone())), self.fate(goal))
            }
        };
        Ok((held.collect(), failure))
    }

    /// Says why the relation lacks a row although all premises of a rule hold for that row.
    fn fate(&self, goal: &Pattern) -> &'static str {
        let printer = self.explainer.printer;
        let relation = &printer.plan[goal.relation];
        match &relation.kind {
            _ if !printer.definition(goal.relation).subsumptions.is_empty() => {
                "another row subsumes it"
            }
            Kind::Choice(_) => "another row was chosen first",
            kind if kind.is_merged() => "it is merged with other values",
            _ if relation.size_limit.is_some() => "the recursion ended at a size limit",
            _ => "the rule's code gave other values during the run",
        }
    }

    /// Runs each check again, as far as the miss came, to get the text of the variables that stand
    /// in no column. Only the checks have the values of those variables.
    fn texts(&mut self, rule: &Attempts, miss: &Miss) -> Texts {
        let turns = rule.turns.iter().take(miss.held.len() + 1);
        let furthest =
            HashMap::<_, _>::from_iter(turns.filter_map(|turn| match turn.premise.test {
                Test::Code { stage, .. } => Some((turn.check?, stage)),
                _ => None,
            }));
        let mut executor = Executor::new(self.explainer.context, self.explainer.database);
        let mut texts = Texts::new();
        for (check, last) in furthest {
            let check = &rule.clause.checks[check];
            let (current, best) = (
                RefCell::new(Texts::new()),
                RefCell::new((None, Texts::new())),
            );
            let observe = |stage: usize, values: &[&dyn Debug]| {
                let (mut current, mut best) = (current.borrow_mut(), best.borrow_mut());
                let texts = values.iter().map(|value| format!("{value:?}"));
                current.extend(check.stages[stage].values.iter().copied().zip(texts));
                if best.0 < Some(stage) {
                    *best = (Some(stage), current.clone());
                }
            };
            let deadline = Deadline::after(self.reach.time / 64, self.explainer.context.tuning);
            checks::run(
                &mut executor,
                (check, last),
                &miss.values,
                &deadline,
                &observe,
            );
            texts.extend(best.into_inner().1);
        }
        texts
    }
}

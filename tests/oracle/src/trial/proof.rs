//! Checks proofs: each step must be an instance of the rule that it names, each leaf must be given,
//! and the height must be the round in which naive evaluation first has the row.
//!
//! Lattices and equivalences also combine rows without a rule, and a merged column may be proved
//! from a value that was later improved. Such steps have no instance in the model, so only their
//! premises are checked, and heights are compared only in programs of plain relations.

use std::collections::{BTreeMap, BTreeSet};

use super::{Proof, Subject};
use crate::naive::{self, Database, TooLarge};
use crate::print;
use crate::syntax::{Fact, Kind, Program};

/// How many rows of each relation are explained.
const SAMPLE: usize = 12;

/// One instance of a rule, in the words of a proof.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Instance {
    fact: String,
    rule: String,
    premises: Vec<String>,
}

pub struct Checker<'a> {
    pub(super) program: &'a Program,
    pub(super) model: &'a Database,
    pub(super) rows: BTreeSet<String>,
    leaves: BTreeSet<String>,
    instances: BTreeSet<Instance>,
}

impl<'a> Checker<'a> {
    pub fn new(
        program: &'a Program,
        given: &BTreeSet<Fact>,
        model: &'a Database,
    ) -> Result<Self, TooLarge> {
        let text = |fact: &Fact| print::fact(program, fact);
        let mut instances = BTreeSet::new();
        for rule in program.rules() {
            let written = without_layout(&print::rule(rule));
            for (fact, premises) in naive::derivations(model, rule)? {
                let premises = premises.iter().map(text).collect();
                instances.insert(Instance {
                    fact: text(&fact),
                    rule: written.clone(),
                    premises,
                });
            }
        }
        let relations = model.rows.iter().enumerate();
        let facts = relations.flat_map(|(id, rows)| rows.iter().map(move |row| (id, row.clone())));
        let rows = facts.map(|fact| text(&fact)).collect();
        let leaves = given.iter().chain(&program.facts).map(text).collect();
        Ok(Self {
            program,
            model,
            rows,
            leaves,
            instances,
        })
    }

    pub fn check(&self, subject: &dyn Subject) -> Result<(), String> {
        let all_plain = self.program.relations.iter().all(|r| r.kind == Kind::Plain);
        let rounds = all_plain.then(|| self.rounds());
        for relation in self.program.explained() {
            let rows = &self.model.rows[relation];
            for row in rows.iter().step_by(rows.len() / SAMPLE + 1) {
                let fact = print::fact(self.program, &(relation, row.clone()));
                let round = rounds.as_ref().map(|rounds| rounds[fact.as_str()]);
                let proof = subject
                    .explain(relation, row)
                    .ok_or(format!("{fact} has no proof"))?;
                self.check_proof(proof, &fact, round)?;
            }
        }
        Ok(())
    }

    /// The round in which each row appears, when a round applies all rules to earlier rows.
    fn rounds(&self) -> BTreeMap<&str, usize> {
        let unconditional = self
            .instances
            .iter()
            .filter(|step| step.premises.is_empty());
        let first = self
            .leaves
            .iter()
            .chain(unconditional.map(|step| &step.fact));
        let mut rounds: BTreeMap<&str, usize> = first.map(|fact| (fact.as_str(), 0)).collect();
        for round in 1.. {
            let known = |fact: &String| rounds.contains_key(fact.as_str());
            let ready = |step: &&Instance| !known(&step.fact) && step.premises.iter().all(known);
            let new: Vec<_> = self.instances.iter().filter(ready).collect();
            if new.is_empty() {
                break;
            }
            rounds.extend(new.into_iter().map(|step| (step.fact.as_str(), round)));
        }
        rounds
    }

    pub(super) fn check_proof(
        &self,
        proof: Box<dyn Proof>,
        fact: &str,
        round: Option<usize>,
    ) -> Result<(), String> {
        if proof.fact() != fact {
            return Err(format!("the proof of {fact} proves {}", proof.fact()));
        }
        if let Some(round) = round.filter(|&round| round != proof.height()) {
            return Err(format!(
                "the proof of {fact} has height {}, not {round}",
                proof.height()
            ));
        }
        let mut seen = BTreeSet::new();
        let mut pending = vec![proof];
        while let Some(step) = pending.pop() {
            if seen.insert((step.fact(), step.height())) {
                self.check_step(&*step)
                    .map_err(|fault| format!("in the proof of {fact}, {fault}"))?;
                pending.extend(step.premises());
            }
        }
        Ok(())
    }

    fn check_step(&self, step: &dyn Proof) -> Result<(), String> {
        let fact = step.fact();
        let above = step
            .premises()
            .iter()
            .map(|premise| premise.height() + 1)
            .max();
        if step.height() != above.unwrap_or(0) {
            return Err(format!(
                "the height of {fact} does not follow from its premises"
            ));
        }
        let premises: Vec<String> = step
            .premises()
            .iter()
            .map(|premise| premise.fact())
            .collect();
        let superseded = |fact: &String| self.kind(fact).is_merged() && !self.rows.contains(fact);
        let rule = step
            .rule()
            .map(|rule| without_layout(&rule))
            .unwrap_or_default();
        let instance = Instance {
            fact,
            rule,
            premises,
        };
        let Instance {
            fact,
            rule,
            premises,
        } = &instance;
        let is_closure = matches!(self.kind(fact), Kind::Lattice | Kind::Equivalence);
        let is_valid = self.instances.contains(&instance)
            || (premises.is_empty() && self.leaves.contains(fact))
            || (is_closure && self.rows.contains(fact) && !premises.is_empty())
            || premises.iter().any(superseded);
        match is_valid {
            true => Ok(()),
            false => Err(format!(
                "{fact} does not follow from {premises:?} by `{rule}`"
            )),
        }
    }

    fn kind(&self, fact: &str) -> Kind {
        let mut ids = 0..self.program.relations.len();
        let id = ids.find(|id| fact.starts_with(&format!("r{id}(")));
        id.map_or(Kind::Plain, |id| self.program.relations[id].kind)
    }
}

pub(super) fn without_layout(rule: &str) -> String {
    let rule: String = rule.split_whitespace().collect();
    rule.trim_start_matches("#[order(as_written)]")
        .trim_end_matches(';')
        .to_owned()
}

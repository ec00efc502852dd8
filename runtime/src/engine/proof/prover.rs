//! Builds a proof from the top down: for each row, finds a derivation whose premises all have lower
//! heights than the row. The heights fall at each level, so a proof is never circular.
//!
//! With `edge(1, 2)`, `edge(2, 3)` and `edge(3, 3)`, and the rule
//! `path(x, z) :- path(x, y), edge(y, z)`, the row `path(1, 3)` has height 2:
//!
//! ```text
//! y = 3    path(1, 3), edge(3, 3)    rejected: the first premise has height 2
//! y = 2    path(1, 2), edge(2, 3)    taken: the heights are 1 and 0
//! ```

use std::collections::HashMap;

use terrine_common::Error;
use terrine_plan::{Kind, Rule, VersionId};

use super::heights::Heights;
use super::log::HeightLog;
use super::printer::Printer;
use crate::engine::database::Database;
use crate::engine::join::{Driver, Executor, Fact, ProofPart, RunContext, Trail, WitnessSearch};
use crate::proof::Proof;
use crate::storage::{List, Projection, RowSlice, Word};

/// The text shown in place of a rule, for a lattice value that no single derivation gives.
const JOIN: &str = "the join of these values";

/// One way to derive a row. A leaf has no rule.
struct Derivation {
    fact: Fact,
    rule: Option<&'static str>,
    parts: Vec<ProofPart>,
}

impl Derivation {
    fn leaf(fact: Fact) -> Self {
        Self {
            fact,
            rule: None,
            parts: Vec::new(),
        }
    }

    fn premises(&self) -> impl Iterator<Item = &Fact> {
        self.parts.iter().filter_map(|part| match part {
            ProofPart::Premise(fact) => Some(fact),
            ProofPart::Note(_) => None,
        })
    }
}

pub(crate) struct Prover<'a> {
    executor: Executor<'a>,
    log: &'a HeightLog,
    printer: Printer<'a>,
    proofs: HashMap<Fact, Proof>,
}

impl<'a> Prover<'a> {
    pub fn new(
        context: &'a RunContext<'a>,
        heights: &'a mut Heights,
        finished: &'a mut Database,
        printer: Printer<'a>,
    ) -> Self {
        let mut executor = Executor::new(context, &mut heights.database);
        executor.settled = Some(finished);
        Self {
            executor,
            log: &heights.log,
            printer,
            proofs: HashMap::new(),
        }
    }

    /// Builds the proof of `root`, which must be a fact that holds.
    pub fn prove(mut self, root: &Fact) -> Result<Option<Proof>, Error> {
        // A fact is visited twice: first to find its derivations, and again once the premises of
        // those derivations have been proved.
        let mut stack = vec![(root.clone(), None)];
        while let Some((fact, derivations)) = stack.pop() {
            if self.proofs.contains_key(&fact) {
                continue;
            }
            let Some(derivations): Option<Vec<Derivation>> = derivations else {
                let derivations = self.derivations(&fact)?;
                let premises: Vec<_> = derivations
                    .iter()
                    .flat_map(Derivation::premises)
                    .cloned()
                    .collect();
                stack.push((fact, Some(derivations)));
                stack.extend(premises.into_iter().map(|premise| (premise, None)));
                continue;
            };
            let proof = match &derivations[..] {
                [only] => self.node(only),
                several => Proof::new(
                    self.printer.fact(&fact),
                    Some(JOIN),
                    several.iter().map(|one| self.node(one)).collect(),
                    Vec::new(),
                ),
            };
            self.proofs.insert(fact, proof);
        }
        Ok(self.proofs.remove(root))
    }

    fn node(&self, derivation: &Derivation) -> Proof {
        let premises = derivation
            .premises()
            .map(|premise| self.proofs[premise].clone());
        let notes = derivation.parts.iter().filter_map(|part| match part {
            ProofPart::Note(note) => Some(note.clone()),
            ProofPart::Premise(_) => None,
        });
        Proof::new(
            self.printer.fact(&derivation.fact),
            derivation.rule,
            premises.collect(),
            notes.collect(),
        )
    }

    /// Returns one derivation of the fact. For a lattice the result may instead be several
    /// derivations, whose values join to the fact's value.
    fn derivations(&mut self, fact: &Fact) -> Result<Vec<Derivation>, Error> {
        let ((relation, row), context) = (fact, self.executor.context);
        let (described, last) = (&context.plan[*relation], row.len() - 1);
        let with_value = |value| (*relation, [&row[..last], &[value]].concat());
        let height = self.log.height(*relation, row).unwrap_or(0);
        let is_lattice = described.kind == Kind::Lattice;
        let (mut joined, mut pieces) = (None, Vec::new());
        let rules = described.witnesses.iter().map(|&rule| &context.plan[rule]);
        for rule in rules.filter(|rule| rule.leaf == (height == 0) || (rule.leaf && is_lattice)) {
            let mut exact = None;
            self.search(rule, (row, height), &mut |value, trail| {
                let derivation = |fact| match rule.source {
                    Some(source) => Derivation {
                        fact,
                        rule: Some(&context.plan.sources[source]),
                        parts: trail.0.iter().flatten().cloned().collect(),
                    },
                    None => Derivation::leaf(fact),
                };
                if !described.kind.is_merged() || value == row[last] {
                    exact = Some(derivation(fact.clone()));
                } else if is_lattice {
                    let merged =
                        joined.map_or(value, |old: Word| context.merger(*relation)(old, value));
                    if joined.replace(merged) != Some(merged) {
                        pieces.push(derivation(with_value(value)));
                    }
                }
                exact.is_some()
            })?;
            if let Some(exact) = exact {
                return Ok(vec![exact]);
            }
        }
        Ok(if pieces.len() > 1 {
            pieces
        } else {
            vec![Derivation::leaf(fact.clone())]
        })
    }

    fn search(
        &mut self,
        rule: &Rule,
        (goal, height): (&[Word], usize),
        found: &mut dyn FnMut(Word, &Trail) -> bool,
    ) -> Result<(), Error> {
        let (mut done, log) = (false, self.log);
        for (version, driver) in self.starts(rule, height)? {
            if done {
                break;
            }
            let found = &mut |value, trail: &Trail| {
                done = found(value, trail);
                done
            };
            // The only premise of a leaf is its own copy among the given rows. Both have height 0,
            // so the bound is at least 1.
            let search = WitnessSearch {
                goal,
                is_lower: &|relation, row| {
                    log.height(relation, row)
                        .is_some_and(|own| own < height.max(1))
                },
                trail: &mut Trail::default(),
                found,
                on_stage: &|_, _, _| Ok(true),
            };
            self.executor.search(
                version,
                driver.as_ref().map_or(Driver::None, Driver::of_list),
                search,
            )?;
        }
        Ok(())
    }

    /// Chooses the versions that search for a derivation, each with the rows that drive it.
    ///
    /// Some premise has a height of exactly `height - 1`. If few rows have that height, the search
    /// starts from those rows. Otherwise it starts from the goal, with no driver.
    fn starts(&self, rule: &Rule, height: usize) -> Result<Vec<(VersionId, Option<List>)>, Error> {
        let (context, from_goal) = (self.executor.context, vec![(rule.seeds[0], None)]);
        if height < 2 || rule.seeds.len() == 1 || context.plan[rule.head].kind == Kind::Lattice {
            return Ok(from_goal);
        }
        let mut starts = Vec::new();
        for (version, index) in rule
            .seeds
            .iter()
            .filter_map(|&v| Some((v, context.plan[v].driver?)))
        {
            let layout = &context.plan[index];
            let Some(words) = self.log.small_round(layout.relation, height - 1) else {
                return Ok(from_goal);
            };
            let (words, mut rows) = (&words[..], List::default());
            Projection::between(layout, layout).list(RowSlice::Flat { words, first: 0 }, &mut rows);
            starts.push((version, Some(rows)));
        }
        Ok(starts)
    }
}

//! Plays a script on the evaluator and on a new instance for each preset, and finds the first
//! difference.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::proof::Checker;
use super::script::Step;
use super::why_not;
use super::{Input, NewSubject, Preset, Subject};
use crate::naive::{self, Database, TooLarge};
use crate::print;
use crate::syntax::{Fact, Program, RelationId};
use crate::value::{Row, Type};

pub enum Verdict {
    Agree,
    Differ(String),
    TooLarge,
}

impl From<TooLarge> for Verdict {
    fn from(_: TooLarge) -> Self {
        Self::TooLarge
    }
}

impl From<String> for Verdict {
    fn from(difference: String) -> Self {
        Self::Differ(difference)
    }
}

pub fn judge(program: &Program, steps: &[Step], budget: u64, new: NewSubject) -> Verdict {
    let presets = [
        Preset::Released,
        Preset::Tiny,
        Preset::NeverRecomputing,
        Preset::AlwaysRecomputing,
    ];
    let takes_away = steps
        .iter()
        .any(|step| matches!(step, Step::Remove(_) | Step::Clear(_)));
    let subject = |&preset: &Preset| {
        let mut subject = new();
        (program
            .relations_where(|relation| relation.output)
            .into_iter()
            .filter(|&relation| is_tracked(preset, relation)))
        .for_each(|relation| subject.track_changes(relation));
        (preset, subject)
    };
    let mut trial = Trial {
        program,
        budget,
        subjects: presets[..if takes_away || steps.len() < 200 {
            4
        } else {
            2
        }]
            .iter()
            .map(subject)
            .collect(),
        shown: BTreeMap::new(),
        given: BTreeSet::new(),
        model: None,
    };
    let play = AssertUnwindSafe(|| steps.iter().try_for_each(|step| trial.take(step)));
    match catch_unwind(play) {
        Ok(Ok(())) => Verdict::Agree,
        Ok(Err(verdict)) => verdict,
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied());
            Verdict::Differ(format!("a panic: {}", text.unwrap_or("no message")))
        }
    }
}

fn is_tracked(preset: Preset, relation: RelationId) -> bool {
    !(preset as usize + relation).is_multiple_of(3)
}

struct Trial<'p> {
    program: &'p Program,
    budget: u64,
    subjects: Vec<(Preset, Box<dyn Subject>)>,
    /// The outputs of the last run.
    shown: BTreeMap<RelationId, BTreeSet<Row>>,
    given: BTreeSet<Fact>,
    /// The model of `given`, until that changes.
    model: Option<Database>,
}

impl Trial<'_> {
    fn take(&mut self, step: &Step) -> Result<(), Verdict> {
        match step {
            Step::Insert(fact) => {
                self.edit(fact.0, |input| input.insert(&fact.1));
                self.given.insert(fact.clone());
            }
            Step::Remove(fact) => {
                self.edit(fact.0, |input| input.remove(&fact.1));
                self.given.remove(fact);
            }
            Step::Clear(relation) => {
                self.edit(*relation, |input| input.clear());
                self.given.retain(|fact| fact.0 != *relation);
            }
            Step::Run { threads, one_shot } => {
                return self.with_model(|trial, model| trial.run(model, *threads, *one_shot));
            }
            Step::Query(index, arguments) => {
                return self.with_model(|trial, model| trial.query(model, *index, arguments));
            }
        }
        self.model = None;
        Ok(())
    }

    fn with_model(
        &mut self,
        check: impl FnOnce(&mut Self, &Database) -> Result<(), Verdict>,
    ) -> Result<(), Verdict> {
        let model = match self.model.take() {
            Some(model) => model,
            None => naive::model(self.program, &self.given, self.budget)?,
        };
        check(self, &model)?;
        self.model = Some(model);
        Ok(())
    }

    fn edit(&mut self, relation: RelationId, edit: impl Fn(&mut dyn Input)) {
        for (_, subject) in &mut self.subjects {
            edit(&mut *subject.input(relation));
        }
    }

    fn run(&mut self, model: &Database, threads: usize, one_shot: bool) -> Result<(), Verdict> {
        let (program, given) = (self.program, &self.given);
        let proofs = (program.explain)
            .then(|| Checker::new(program, given, model))
            .transpose()?;
        for (preset, subject) in &mut self.subjects {
            let mut check = || {
                subject.run(*preset, threads, one_shot)?;
                for relation in program.relations_where(|relation| relation.output) {
                    check_output(program, &**subject, relation, &model.rows[relation])?;
                    let (before, now) = (
                        self.shown.entry(relation).or_default(),
                        &model.rows[relation],
                    );
                    let expected = [now.difference(before), before.difference(now)]
                        .map(|rows| Vec::from_iter(rows.cloned()));
                    if subject.output(relation).changes()
                        != is_tracked(*preset, relation).then_some(expected)
                    {
                        return Err(format!("r{relation}.changes() is wrong"));
                    }
                }
                for relation in program.relations_where(|r| r.input && !r.output) {
                    check_input(program, &mut **subject, relation, given)?;
                }
                proofs.iter().try_for_each(|proofs| {
                    proofs.check(&**subject)?;
                    // The others differ only in how a run follows removals.
                    match preset {
                        Preset::Released | Preset::Tiny => why_not::check(proofs, &**subject),
                        _ => Ok(()),
                    }
                })
            };
            check().map_err(|difference| under(*preset, &difference))?;
        }
        self.shown
            .iter_mut()
            .for_each(|(&relation, rows)| rows.clone_from(&model.rows[relation]));
        Ok(())
    }

    fn query(&self, model: &Database, index: usize, arguments: &Row) -> Result<(), Verdict> {
        let query = &self.program.queries[index];
        let expected = naive::answers(model, query, arguments)?;
        let types: Vec<Type> = query.results.iter().map(|&(_, ty)| ty).collect();
        for (preset, subject) in &self.subjects {
            (subject.query(*preset, index, arguments))
                .and_then(|found| same_rows(&format!("q{index}"), &types, &found, &expected))
                .map_err(|difference| under(*preset, &difference))?;
        }
        Ok(())
    }
}

fn under(preset: Preset, difference: &str) -> String {
    format!("under the preset {preset:?}, {difference}")
}

fn check_output(
    program: &Program,
    subject: &dyn Subject,
    relation: RelationId,
    rows: &BTreeSet<Row>,
) -> Result<(), String> {
    let types = &program.relations[relation].columns;
    let output = subject.output(relation);
    let expected = Vec::from_iter(rows.iter().cloned());
    same_rows(
        &format!("r{relation}"),
        types,
        &output.ascending(),
        &expected,
    )?;
    if output.count() != rows.len() {
        return Err(format!(
            "r{relation}.len() is {}, not {}",
            output.count(),
            rows.len()
        ));
    }
    // One row's start with another's end is a near miss, or now and then a row.
    let crossed = expected.iter().zip(expected.iter().rev()).map(|(a, b)| {
        a.iter()
            .take(1)
            .chain(b.iter().skip(1))
            .cloned()
            .collect::<Row>()
    });
    let mut probes = expected.iter().take(8).cloned().chain(crossed.take(8));
    match probes.find(|row| output.contains(row) != rows.contains(row)) {
        Some(row) => Err(format!(
            "r{relation}.contains({}) is wrong",
            print::values(&row, types)
        )),
        None => Ok(()),
    }
}

fn check_input(
    program: &Program,
    subject: &mut dyn Subject,
    relation: RelationId,
    given: &BTreeSet<Fact>,
) -> Result<(), String> {
    let given = given.iter().filter(|fact| fact.0 == relation);
    let expected: Vec<Row> = given.map(|fact| fact.1.clone()).collect();
    let (count, mut found) = subject.input(relation).rows();
    found.sort();
    let types = &program.relations[relation].columns;
    same_rows(&format!("the input r{relation}"), types, &found, &expected)?;
    if count != expected.len() {
        return Err(format!(
            "r{relation}.len() is {count}, not {}",
            expected.len()
        ));
    }
    Ok(())
}

/// `expected` is ascending.
fn same_rows(name: &str, types: &[Type], found: &[Row], expected: &[Row]) -> Result<(), String> {
    if found == expected {
        return Ok(());
    }
    let (found, expected) = (BTreeSet::from_iter(found), BTreeSet::from_iter(expected));
    if found == expected {
        return Err(format!("{name} repeats a row or is out of order"));
    }
    let only_in = |these: &BTreeSet<&Row>, those| {
        let rows = these.difference(those).take(5);
        rows.map(|row| format!("({})", print::values(row, types)))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let (missing, extra) = (only_in(&expected, &found), only_in(&found, &expected));
    Err(format!(
        "{name} lacks [{missing}] and should not have [{extra}]"
    ))
}

//! Figures on a run.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use foldhash::fast::FixedState;
use hashbrown::HashSet;

use crate::engine::plan::{Kind, Plan, RelationId, Role};
use crate::engine::{Call, Counters, Engine, Feed};
use crate::error::{Error, ErrorKind};
use crate::tuning::Tuning;

/// What the last run did, from the generated `stats()`. `Display` prints it as tables.
#[derive(Clone, Debug)]
pub struct Stats {
    relations: Vec<(&'static str, usize)>,
    strata: Vec<(Vec<&'static str>, usize)>,
    rules: Vec<(&'static str, Duration, u64)>,
}

/// The figures on an engine's last run.
#[must_use]
pub fn stats(engine: &Engine, call: Call<'_>) -> Stats {
    Stats::new(engine.plan(), &engine.last_run(), call.feeds)
}

impl Stats {
    fn new(plan: &Plan, counters: &Counters, feeds: &[&dyn Feed]) -> Self {
        let declared = |&relation: &RelationId| plan[relation].role == Role::Declared;
        let name = |relation: RelationId| plan[relation].name;
        let rows = |relation: RelationId| match plan[relation].kind {
            Kind::Given(feed) => distinct_rows(feeds[feed], plan.primary(relation).width()),
            _ => counters.rows[relation],
        };
        let relations = plan.relation_ids().filter(declared);
        let strata = plan.outputs.strata.iter().map(|&stratum| {
            let members = plan[stratum].relations.iter().copied();
            (
                Vec::from_iter(members.filter(declared).map(name)),
                counters.rounds[stratum],
            )
        });
        let rules = plan.sources.iter().zip(&counters.rules);
        let mut rules: Vec<_> = rules
            .map(|(&text, &(time, count))| (text, time, count))
            .collect();
        rules.sort_by_key(|&(_, time, _)| std::cmp::Reverse(time));
        Self {
            relations: relations
                .map(|relation| (name(relation), rows(relation)))
                .collect(),
            strata: strata.filter(|(names, _)| !names.is_empty()).collect(),
            rules,
        }
    }

    /// The rows of the relation of this name. One that no output needs has none.
    #[must_use]
    pub fn rows(&self, relation: &str) -> Option<usize> {
        let found = self.relations.iter().find(|(name, _)| *name == relation);
        found.map(|&(_, rows)| rows)
    }

    /// The rounds of the stratum that holds this relation: the most batches of new rows that one
    /// of its relations took in. It is zero for a stratum that the run did not change.
    #[must_use]
    pub fn rounds(&self, relation: &str) -> Option<usize> {
        let found = self
            .strata
            .iter()
            .find(|(names, _)| names.contains(&relation));
        found.map(|&(_, rounds)| rounds)
    }

    /// With `#[profile]`, each rule's text, time and derivations, the slowest first.
    pub fn rules(&self) -> impl Iterator<Item = (&str, Duration, u64)> {
        self.rules
            .iter()
            .map(|&(text, time, derivations)| (text, time, derivations))
    }

    /// Writes the figures as one web page, which needs no other file and no network.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_profile(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let text = self.to_string().replace('&', "&amp;").replace('<', "&lt;");
        let page = format!("<!DOCTYPE html><meta charset=utf-8><pre>{text}</pre>");
        std::fs::write(&path, page).map_err(|cause| {
            let message = format!("cannot write {}: {cause}", path.as_ref().display());
            Error::new(ErrorKind::Io, message)
        })
    }
}

/// An input that is too large to encode counts its repeats too.
fn distinct_rows(feed: &dyn Feed, width: usize) -> usize {
    let (mut words, rows) = (Vec::new(), feed.stamp().rows);
    let encoded = feed.encode(0..rows, Tuning::RELEASED.most_values, &mut words);
    let distinct = || HashSet::<_, FixedState>::from_iter(words.chunks_exact(width)).len();
    encoded.map_or(rows, |()| distinct())
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:>12}  relation", "rows")?;
        for (name, rows) in &self.relations {
            writeln!(f, "{rows:>12}  {name}")?;
        }
        writeln!(f, "\n{:>12}  stratum", "rounds")?;
        for (names, rounds) in &self.strata {
            writeln!(f, "{rounds:>12}  {}", names.join(", "))?;
        }
        if !self.rules.is_empty() {
            writeln!(f, "\n{:>12}  {:>14}  rule", "time", "derivations")?;
        }
        for (text, time, derivations) in &self.rules {
            writeln!(f, "{time:>12.1?}  {derivations:>14}  {text}")?;
        }
        Ok(())
    }
}

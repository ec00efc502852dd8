//! Figures on a run.

use std::cmp::Reverse;
use std::fmt;
use std::path::Path;
use std::time::Duration;

use foldhash::fast::FixedState;
use hashbrown::HashSet;
use terrine_common::sorted::Sort;
use terrine_common::{Error, ErrorKind};
use terrine_plan::{Kind, RelationId, Role};
use terrine_profile::{Run, page};

use crate::engine::{Call, Engine, Feed};
use crate::tuning::Tuning;

/// What the last run did, from the generated `stats()`. `Display` prints it as tables.
#[derive(Clone)]
pub struct Stats {
    relations: Vec<(&'static str, usize)>,
    strata: Vec<(Vec<&'static str>, usize)>,
    rules: Vec<(&'static str, Duration, u64)>,
    run: Run,
}

/// The figures on an engine's last run.
#[must_use]
pub fn stats(engine: &Engine, call: Call<'_>) -> Stats {
    let (plan, mut counters) = (engine.plan(), engine.last_run());
    for relation in plan.relation_ids() {
        counters.rows[relation] = match (&plan[relation].kind, plan[relation].role) {
            (&Kind::Given(feed), Role::Declared) if !engine.has_adopted() => {
                distinct_rows(call.feeds[feed], plan.primary(relation).width())
            }
            (&Kind::Given(feed), _) => call.feeds[feed].stamp().rows,
            _ => continue,
        };
    }
    Stats::new(Run {
        plan,
        counters,
        recording: engine.recording(),
    })
}

impl Stats {
    fn new(run: Run) -> Self {
        let (plan, counters) = (run.plan, &run.counters);
        let declared = |&relation: &RelationId| plan[relation].role == Role::Declared;
        let name = |relation: RelationId| plan[relation].name.as_str();
        let relations = plan.relation_ids().filter(declared);
        let strata = plan.outputs.strata.iter().map(|&stratum| {
            let members = plan[stratum].relations.iter().copied();
            (
                Vec::from_iter(members.filter(declared).map(name)),
                counters.rounds[stratum],
            )
        });
        Self {
            relations: relations
                .map(|relation| (name(relation), counters.rows[relation]))
                .collect(),
            strata: strata.filter(|(names, _)| !names.is_empty()).collect(),
            rules: rules(&run),
            run,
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

    /// With `#[profile]`, each rule's text, time and derivations, the slowest first. Beyond two
    /// million, the derivations of a rule that adds large sets are estimated.
    pub fn rules(&self) -> impl Iterator<Item = (&str, Duration, u64)> {
        self.rules
            .iter()
            .map(|&(text, time, derivations)| (text, time, derivations))
    }

    /// Writes the figures as one web page, which needs no other file and no network. With
    /// `#[profile]` it has times, memory, and the likely causes of the slowest rules.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_profile(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), &page(&self.run)).map_err(|cause| {
            let message = format!("cannot write {}: {cause}", path.as_ref().display());
            Error::new(ErrorKind::Io, message)
        })
    }
}

#[cfg(feature = "files")]
fn replace_file(path: &Path, text: &str) -> std::io::Result<()> {
    let mut staging = terrine_staging::Staging::default();
    std::io::Write::write_all(&mut staging.create(path)?.file, text.as_bytes())?;
    staging.commit(terrine_common::warn)
}

#[cfg(not(feature = "files"))]
fn replace_file(path: &Path, text: &str) -> std::io::Result<()> {
    std::fs::write(path, text)
}

fn rules(run: &Run) -> Vec<(&'static str, Duration, u64)> {
    let plan = run.plan;
    let texts = plan.sources.iter().filter(|_| plan.outline.is_some());
    let mut rules = Vec::from_iter(texts.map(|text| (text.as_str(), Duration::ZERO, 0)));
    let measured = (run.recording.iter()).flat_map(|recording| recording.versions.iter());
    for (version, figures) in plan.versions.iter().zip(measured) {
        if let Some(source) = plan[version.rule].source {
            rules[source].1 += Duration::from_nanos(figures.time());
            rules[source].2 += figures.derivations;
        }
    }
    rules.order_by_key(|&(_, time, _)| Reverse(time));
    rules
}

/// An input that is too large to encode counts its repeats too.
fn distinct_rows(feed: &dyn Feed, width: usize) -> usize {
    let (mut words, rows) = (Vec::new(), feed.stamp().rows);
    let encoded = feed.encode(0..rows, Tuning::RELEASED.most_values, &mut words);
    let distinct = || HashSet::<_, FixedState>::from_iter(words.chunks_exact(width)).len();
    encoded.map_or(rows, |()| distinct())
}

impl fmt::Debug for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stats")
            .field("relations", &self.relations)
            .field("strata", &self.strata)
            .field("rules", &self.rules)
            .finish()
    }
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

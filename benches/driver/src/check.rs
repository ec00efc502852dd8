//! Compares a run's outputs with the known answers and with the other runs of its workload.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::worker::Run;

/// Known answers, by workload and then by relation.
#[derive(Default)]
pub struct Expected(BTreeMap<String, BTreeMap<String, Known>>);

struct Known {
    rows: u64,
    digest: Option<String>,
}

impl Expected {
    pub fn read(path: &Path) -> Result<Self> {
        let text =
            fs::read_to_string(path).with_context(|| format!("reading {}", path.display()))?;
        let mut expected = Self::default();
        for (index, line) in text.lines().enumerate().skip(1) {
            expected
                .add(line)
                .with_context(|| format!("{}:{}", path.display(), index + 1))?;
        }
        Ok(expected)
    }

    fn add(&mut self, line: &str) -> Result<()> {
        let [workload, relation, rows, digest] = line.split('\t').collect::<Vec<_>>()[..] else {
            bail!("expected four columns");
        };
        let known = Known {
            rows: rows.parse().context("the row count")?,
            digest: (digest != "-").then(|| digest.to_owned()),
        };
        self.0
            .entry(workload.to_owned())
            .or_default()
            .insert(relation.to_owned(), known);
        Ok(())
    }

    pub fn covers(&self, workload: &str) -> bool {
        self.0.contains_key(workload)
    }

    pub fn has_digest(&self, workload: &str) -> bool {
        self.known(workload)
            .any(|(_, known)| known.digest.is_some())
    }

    /// How the outputs that `run` reported differ from the known ones.
    pub fn differences(&self, workload: &str, run: &Run) -> Vec<String> {
        let differs = |(relation, known): (&String, &Known)| {
            let answer = run.outputs.get(relation)?;
            if answer.rows != known.rows {
                return Some(format!(
                    "{relation} has {} rows, expected {}",
                    answer.rows, known.rows
                ));
            }
            let (found, wanted) = answer.digest.as_ref().zip(known.digest.as_ref())?;
            (found != wanted).then(|| format!("{relation} hashes to {found}, expected {wanted}"))
        };
        self.known(workload).filter_map(differs).collect()
    }

    fn known(&self, workload: &str) -> impl Iterator<Item = (&String, &Known)> {
        self.0.get(workload).into_iter().flatten()
    }
}

/// How `run` differs from `other`, in the relations that both reported.
pub fn differences(run: &Run, other: &Run) -> Vec<String> {
    let both = run
        .outputs
        .iter()
        .filter_map(|(name, a)| Some((name, a, other.outputs.get(name)?)));
    both.filter(|(_, a, b)| (a.rows, &a.checksum) != (b.rows, &b.checksum))
        .map(|(name, a, b)| {
            format!(
                "{name} has {} rows ({}) against {} ({})",
                a.rows, a.checksum, b.rows, b.checksum
            )
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::worker::Answer;

    fn run(relation: &str, rows: u64, hash: &str) -> Run {
        let answer = Answer {
            rows,
            checksum: hash.to_owned(),
            digest: Some(hash.to_owned()),
        };
        Run {
            outputs: [(relation.to_owned(), answer)].into(),
            ..Run::default()
        }
    }

    #[test]
    fn runs_differ_by_count_or_by_content() {
        assert!(differences(&run("path", 2, "aa"), &run("path", 2, "aa")).is_empty());
        assert_eq!(
            differences(&run("path", 2, "aa"), &run("path", 3, "aa")).len(),
            1
        );
        assert_eq!(
            differences(&run("path", 2, "aa"), &run("path", 2, "bb")).len(),
            1
        );
    }

    #[test]
    fn known_answers_catch_a_wrong_count_or_hash() {
        let mut expected = Expected::default();
        expected.add("tc-a\tpath\t2\taa").unwrap();
        assert!(
            expected
                .differences("tc-a", &run("path", 2, "aa"))
                .is_empty()
        );
        assert_eq!(
            expected.differences("tc-a", &run("path", 1, "aa")),
            ["path has 1 rows, expected 2"]
        );
        assert_eq!(
            expected.differences("tc-a", &run("path", 2, "bb")),
            ["path hashes to bb, expected aa"]
        );
        assert!(expected.add("tc-a\tpath\t2").is_err());
    }
}

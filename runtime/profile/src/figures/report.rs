//! All the lines of a profile.

use terrine_common::sorted::SortedMap;

use super::dependencies::Dependencies;
use super::relations::{IndexLine, RelationLine, StratumLine, index_lines, strata_and_inputs};
use super::rules::{RuleLine, rule_lines};
use super::run::Run;
use crate::recording::Recording;

pub(crate) struct Report<'a> {
    /// None if only rows and rounds are known.
    pub recording: Option<&'a Recording>,
    /// Whether the program has `#[profile]`.
    pub is_profiled: bool,
    pub rules: Vec<RuleLine>,
    pub strata: Vec<StratumLine>,
    pub indexes: Vec<IndexLine>,
    inputs: Vec<RelationLine>,
    run: &'a Run,
}

impl<'a> Report<'a> {
    pub fn new(run: &'a Run) -> Self {
        let (strata, inputs) = strata_and_inputs(run);
        Self {
            recording: run.recording.as_ref(),
            is_profiled: run.plan.outline.is_some(),
            rules: rule_lines(run),
            indexes: index_lines(run),
            strata,
            inputs,
            run,
        }
    }

    pub fn relations(&self) -> impl Iterator<Item = &RelationLine> + Clone {
        (self.inputs.iter()).chain(self.strata.iter().flat_map(|stratum| &stratum.relations))
    }

    pub fn dependencies(&self) -> Dependencies {
        Dependencies::new(self.run.plan, self.relations())
    }

    /// The file with the most rules.
    pub fn main_file(&self) -> Option<&'static str> {
        let mut counts = SortedMap::<_, usize>::new();
        (self.rules.iter().filter_map(|rule| rule.place))
            .for_each(|(file, _)| *counts.get_or_default(file) += 1);
        Some(counts.into_iter().max_by_key(|&(_, count)| count)?.0)
    }

    /// The rows that were read for an input, or written for an output, of this name.
    pub fn rows_of(&self, name: &str, is_input: bool) -> Option<u64> {
        let is_it = |line: &&RelationLine| match is_input {
            true => line.stratum.is_none() && self.run.plan[line.id].name == name,
            false => line.name == name,
        };
        self.relations().find(is_it).map(|line| line.rows)
    }
}

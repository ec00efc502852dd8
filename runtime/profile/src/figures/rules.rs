//! The figures on each rule as it was written: the sums over all that the compiler made of it.

use std::cmp::Reverse;

use terrine_common::sorted::{Sort, SortedMap, SortedSet};
use terrine_plan::{Body, JoinOutline, Place, PlanId, RelationId, VersionId};

use super::repeats::{NewRows, Part, new_rows};
use super::run::Run;
use crate::recording::VersionFigures;

pub(crate) struct RuleLine {
    pub text: String,
    /// Its file and line.
    pub place: Option<(&'static str, usize)>,
    pub total: VersionFigures,
    /// None if too few of its rows were in the sample.
    pub new: Option<NewRows>,
    /// Those that have run, the slowest first; or else one that would.
    pub joins: Vec<JoinLine>,
}

pub(crate) struct JoinLine {
    pub outline: &'static JoinOutline,
    pub figures: VersionFigures,
    pub is_interpreted: bool,
    /// Those of the relations that it joins.
    pub rows_read: u64,
}

impl RuleLine {
    /// The share of its derivations that gave no new row.
    pub fn repeats(&self) -> Option<f64> {
        let new = self.new.filter(|_| self.total.derivations > 0)?;
        Some((1.0 - new.rows as f64 / self.total.derivations as f64).max(0.0))
    }

    pub fn has_estimated_repeats(&self) -> bool {
        self.total.is_estimate || self.new.is_some_and(|new| new.is_estimate)
    }
}

/// What has a line: a source, or the facts and the given rows of a relation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Source(usize),
    Given(&'static str),
}

/// The slowest first.
pub(super) fn rule_lines(run: &Run) -> Vec<RuleLine> {
    let (plan, Some((outline, recording))) = (run.plan, run.measured()) else {
        return Vec::new();
    };
    let owner = |(head, source): Part| source.map_or(Owner::Given(&plan[head].name), Owner::Source);
    let needed = (plan.outputs.strata.iter()).flat_map(|&stratum| &plan[stratum].rules);
    let needed = SortedSet::from_iter(needed.copied());
    let (mut joins, mut derivations) = (SortedMap::<_, Vec<_>>::new(), SortedMap::new());
    for (at, version) in plan.versions.iter().enumerate() {
        let (figures, rule) = (recording.versions[VersionId::at(at)], &plan[version.rule]);
        if has_run(&figures) || needed.contains(&version.rule) {
            let rows = |&relation: &RelationId| run.rows(relation);
            let part = (rule.head, rule.source);
            *derivations.get_or_default(part) += figures.derivations;
            joins.get_or_default(owner(part)).push(JoinLine {
                outline: &outline.versions[at],
                figures,
                is_interpreted: matches!(version.body, Body::Interpreted(_)),
                rows_read: rule.required.iter().map(rows).fold(0, u64::saturating_add),
            });
        }
    }
    let (found, mut new) = (new_rows(plan, recording, &derivations), SortedMap::new());
    for (&part, _) in derivations.iter().filter(|(_, count)| **count > 0) {
        let sum = new.get_or_insert_with(owner(part), || Some(NONE));
        *sum = sum.zip(found.get(&part)).map(|(sum, own)| NewRows {
            rows: sum.rows + own.rows,
            is_estimate: sum.is_estimate || own.is_estimate,
        });
    }
    let line = |(owner, mut joins): (Owner, Vec<JoinLine>)| {
        let mut total = VersionFigures::default();
        joins.iter().for_each(|join| total.add(&join.figures));
        joins.order_by_key(|join| Reverse((join.figures.time(), join.figures.firings)));
        joins.truncate((joins.iter().filter(|join| has_run(&join.figures)).count()).max(1));
        let (text, place) = match owner {
            Owner::Source(source) => {
                let Place { file, line } = &outline.sources[source];
                (plan.sources[source].clone(), Some((file.as_str(), *line)))
            }
            Owner::Given(name) => (format!("the facts and given rows of {name}"), None),
        };
        RuleLine {
            text,
            place: place.filter(|(file, _)| !file.is_empty()),
            total,
            new: new.get(&owner).copied().unwrap_or(Some(NONE)),
            joins,
        }
    };
    let mut lines = Vec::from_iter(joins.into_iter().map(line));
    lines.order_by_key(|line| Reverse(line.total.time()));
    lines
}

const NONE: NewRows = NewRows {
    rows: 0,
    is_estimate: false,
};

fn has_run(figures: &VersionFigures) -> bool {
    figures.firings > 0 || figures.time() > 0
}

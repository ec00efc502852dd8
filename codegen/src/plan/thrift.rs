//! Finds the regrouped copies of growing relations that joins can do without.
//!
//! Where sets flow whole through a recursion, an index by their members takes them apart row by
//! row, and keeping it up can cost more than all the joins. Often another atom can propose the
//! values instead, and the relation's own layout checks them:
//!
//! ```text
//! for b in load(*, f) & points_to(*, o)   =>   for b in load(*, f); points_to(b, o)
//! ```
//!
//! That order is then the one to start with. The other stays as its rival, for the runtime to take
//! once the checks have cost as much as the index would.

use std::collections::{BTreeMap, BTreeSet};

use super::join::{self, Request, Strategy};
use super::versions::{Planner, Reorderable};
use super::{Conclusion, Join, Version, ViewId, Views};
use crate::program::RelationId;

impl<'p> Planner<'_, 'p> {
    pub(super) fn spare_regrouping(&mut self) {
        let reorderable = std::mem::take(&mut self.reorderable);
        let mut carried: BTreeMap<usize, Vec<RelationId>> = BTreeMap::new();
        for version in self.versions.iter().filter(|version| carries(version)) {
            let head = self.rules[version.rule].head;
            let relations = carried.entry(self.survey.stratum[head.0]).or_default();
            relations.extend((!relations.contains(&head)).then_some(head));
        }
        let spared = |planner: &Self, version: usize| {
            let head = planner.rules[planner.versions[version].rule].head;
            (carried.get(&planner.survey.stratum[head.0])).map_or(&[][..], Vec::as_slice)
        };
        // A view is of no concern if some version needs it anyway.
        let (mut needed, mut candidates) = (BTreeSet::new(), Vec::new());
        for number in 0..self.versions.len() {
            let (version, spared) = (&self.versions[number], spared(self, number));
            let mut views = match &version.join {
                Some(join) if version.recursive && !version.is_rival => {
                    regrouped(join, spared, self.views)
                }
                _ => continue,
            };
            let found = reorderable.binary_search_by_key(&number, |(version, ..)| *version);
            if let (Ok(at), false) = (found, views.is_empty()) {
                let mut rest = views.clone();
                self.plan_sparing(&reorderable[at], spared, |left| {
                    if left.is_subset(&views) {
                        rest = left;
                    }
                    false
                });
                candidates.push((at, &views - &rest));
                views = rest;
            }
            needed.extend(views);
        }
        for (at, saved) in candidates
            .into_iter()
            .filter(|(_, saved)| !saved.is_subset(&needed))
        {
            let number = reorderable[at].0;
            let join = self.plan_sparing(&reorderable[at], spared(self, number), |_| true);
            let first = std::mem::replace(&mut self.versions[number].join, join);
            self.add_rival(number, first);
            self.views.avoidable.extend(saved.difference(&needed));
        }
    }

    /// Another order for a version, unless that lists a whole relation, or `keep` declines it for
    /// the regrouped views that it still reads.
    fn plan_sparing(
        &mut self,
        (version, body, driver): &Reorderable<'p>,
        spared: &[RelationId],
        keep: impl FnOnce(BTreeSet<ViewId>) -> bool,
    ) -> Option<Join<'p>> {
        let request = Request {
            rule: self.rules[self.versions[*version].rule].rule()?,
            body,
            driver: Some(*driver),
            witness: false,
            strategy: Strategy::FIRST,
            spared,
        };
        self.views.tentatively(|views| {
            let join = join::plan(&request, self.survey, self.domains, views);
            (!join.crosses && keep(regrouped(&join, spared, views))).then_some(join)
        })
    }
}

/// Whether a version of a recursion passes its driver's sets on whole.
fn carries(version: &Version<'_>) -> bool {
    let passes = |join: &Join<'_>| {
        matches!(&join.conclusion, Conclusion::Set { required, .. }
            if join.scanned().is_some_and(|set| required.contains(&set)))
    };
    version.recursive && version.join.as_ref().is_some_and(passes)
}

/// The views that a join reads of `spared` relations, and whose keys have the set column.
fn regrouped(join: &Join<'_>, spared: &[RelationId], views: &Views) -> BTreeSet<ViewId> {
    let is_regrouped = |&view: &ViewId| {
        let relation = views[view].relation;
        let own = views[Views::primary(relation)].member;
        spared.contains(&relation) && views[view].key.contains(&own)
    };
    let read = join.tables().into_iter().map(|table| table.view);
    read.filter(is_regrouped).collect()
}

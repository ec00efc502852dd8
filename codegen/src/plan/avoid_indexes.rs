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
//! That order is then the one to start with. The other stays as its alternative, for the runtime to
//! take once the checks have cost as much as the index would.

use terrine_common::sorted::{SortedMap, SortedSet};

use super::indexes::{IndexId, Indexes};
use super::join::{self, Request, Strategy};
use super::planned::{Version, VersionId};
use super::step::{Conclusion, Join, Waste};
use super::versions::{Planner, Reorderable};
use crate::program::RelationId;

/// An order that does without some of the regrouped indexes of a version's first.
struct Candidate<'p> {
    version: VersionId,
    join: Join<'p>,
    saved: SortedSet<IndexId>,
}

pub(super) fn avoid_indexes(planner: &mut Planner<'_, '_>) {
    let (reorderable, survey) = (std::mem::take(&mut planner.reorderable), planner.survey);
    let mut carried: SortedMap<usize, Vec<RelationId>> = SortedMap::new();
    for version in planner.versions.iter().filter(|version| carries(version)) {
        let head = planner.rules[version.rule].head;
        let relations = carried.get_or_default(survey.graph.stratum(head));
        relations.extend((!relations.contains(&head)).then_some(head));
    }
    let checkpoint = planner.indexes.checkpoint();
    // An index is of no concern if some version needs it anyway.
    let (mut needed, mut candidates) = (SortedSet::new(), Vec::new());
    for id in (0..planner.versions.len()).map(VersionId) {
        let version = &planner.versions[id];
        let spared = carried.get(&survey.graph.stratum(planner.rules[version.rule].head));
        let (Some(spared), Some(join)) = (spared, &version.join) else {
            continue;
        };
        if !version.recursive || version.is_alternative {
            continue;
        }
        let mut read = regrouped(join, spared, planner.indexes);
        let found = reorderable.binary_search_by_key(&id, |(version, ..)| *version);
        if let (Ok(at), false) = (found, read.is_empty())
            && let Some(join) = plan_sparing(planner, &reorderable[at], spared)
            && let rest = regrouped(&join, spared, planner.indexes)
            && rest.is_subset(&read)
        {
            candidates.push(Candidate {
                version: id,
                join,
                saved: &read - &rest,
            });
            read = rest;
        }
        needed.extend(read);
    }
    candidates.retain(|candidate| !candidate.saved.is_subset(&needed));
    let kept = candidates
        .iter()
        .flat_map(|candidate| candidate.join.tables());
    planner
        .indexes
        .unprobe_since(checkpoint, &kept.map(|read| read.index).collect());
    for Candidate {
        version,
        join,
        saved,
    } in candidates
    {
        let first = planner.versions[version].join.replace(join);
        planner.add_alternative(version, first);
        planner.indexes.avoidable.extend(saved.difference(&needed));
    }
}

/// Another order for a version, unless that lists a whole relation.
fn plan_sparing<'p>(
    planner: &mut Planner<'_, 'p>,
    (version, body, driver): &Reorderable<'p>,
    spared: &[RelationId],
) -> Option<Join<'p>> {
    let request = Request {
        rule: planner.rules[planner.versions[*version].rule].rule()?,
        body,
        driver: Some(*driver),
        witness: false,
        is_guarded: false,
        strategy: Strategy::FIRST,
        spared,
    };
    planner.indexes.tentatively(|indexes| {
        let join = join::plan(&request, planner.survey, planner.domains, indexes);
        (join.waste != Waste::Product).then_some(join)
    })
}

/// Whether a version of a recursion passes its driver's sets on whole.
fn carries(version: &Version<'_>) -> bool {
    let passes = |join: &Join<'_>| {
        matches!(&join.conclusion, Conclusion::Set { required, .. }
            if join.scanned().is_some_and(|set| required.contains(&set)))
    };
    version.recursive && version.join.as_ref().is_some_and(passes)
}

/// The indexes that a join reads of `spared` relations, and whose keys have the set column.
fn regrouped(join: &Join<'_>, spared: &[RelationId], indexes: &Indexes) -> SortedSet<IndexId> {
    let is_regrouped = |&index: &IndexId| {
        let relation = indexes[index].relation;
        let own = indexes[Indexes::primary(relation)].member;
        spared.contains(&relation) && indexes[index].key.contains(&own)
    };
    let read = join.tables().into_iter().map(|table| table.index);
    read.filter(is_regrouped).collect()
}

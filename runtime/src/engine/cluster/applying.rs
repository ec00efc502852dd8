//! Decides which rules apply, once the sizes of the lower relations are known, and how the rows of
//! each rule's atoms meet in one process.
//!
//! The compiler cannot know sizes, so it may give a rule two forms, of which exactly one applies.
//! The other form stays *dormant*. A *helper* is a relation, such as a copy, that is computed only
//! if a rule that applies reads it.
//!
//! ```text
//! as written       r(x, z) :- a(x, y), b(y, z);
//! if b is small    r(x, z) :- a(x, y), whole_b(y, z);        needs the helper whole_b
//! otherwise        r(x, z) :- a_by_y(x, y), b_by_y(y, z);    needs the copies partitioned by y
//! ```

use std::collections::BTreeSet;

use terrine_plan::{
    Condition, IdVec, Placed, Placement, Plan, PlanId, RelationId, RuleId, Sited, StratumId,
};

pub(super) fn placed(plan: &Plan, relation: RelationId) -> &Placed {
    let all = &plan.cluster().relations;
    &all[relation.position()]
}

pub(super) fn sited(plan: &Plan, rule: RuleId) -> &Sited {
    let all = &plan.cluster().rules;
    &all[rule.position()]
}

/// True if every process has all rows of the relation.
pub(super) fn is_whole(plan: &Plan, relation: RelationId) -> bool {
    matches!(placed(plan, relation).placement, Placement::Everywhere)
}

pub(super) fn is_helper(plan: &Plan, stratum: StratumId) -> bool {
    plan[stratum]
        .relations
        .iter()
        .all(|&relation| placed(plan, relation).is_helper)
}

/// How the rows of a rule's partitioned atoms come together in one process.
pub(super) enum Meeting {
    /// The rule has at most one partitioned atom, so that atom's rows may be in any process.
    Alone,
    /// The rule has two partitioned atoms, both positive. Where a key is spread, the rows of one
    /// atom *visit* the processes that hold the other atom's rows.
    Pair([RelationId; 2]),
    /// All rows of a key must be in the key's home process, so these relations cannot be spread.
    Rigid(Vec<RelationId>),
}

impl Meeting {
    pub fn of(plan: &Plan, stratum: StratumId, rule: RuleId) -> Self {
        let partitioned = |relations: &[RelationId]| {
            let is_one = |&relation: &RelationId| {
                matches!(
                    placed(plan, relation).placement,
                    Placement::Key(_) | Placement::Ranges(_)
                )
            };
            Vec::from_iter(relations.iter().copied().filter(is_one))
        };
        let reads = &sited(plan, rule).reads;
        // A whole relation of this stratum rules out visits. Visitors are not stored, so a visitor
        // would be gone by the time a later row of that relation had to be joined with it.
        let is_growing_copy = |&read: &RelationId| {
            is_whole(plan, read) && plan[stratum].relations.binary_search(&read).is_ok()
        };
        let (all, can_visit) = (partitioned(reads), !reads.iter().any(is_growing_copy));
        match all[..] {
            [] | [_] => Self::Alone,
            [one, other] if can_visit && partitioned(&plan[rule].required).len() == 2 => {
                Self::Pair([one, other])
            }
            _ => Self::Rigid(all),
        }
    }
}

/// Finds the rules to fire, and the helper relations that those rules need.
pub(super) struct Demand {
    plan: &'static Plan,
    /// For each helper that no rule has needed yet: the helper's stratum and rules.
    helpers: IdVec<RelationId, Option<(StratumId, Vec<RuleId>)>>,
}

impl Demand {
    pub fn new(plan: &'static Plan) -> Self {
        let mut helpers = IdVec::beside(&plan.relations, |_| None);
        for &stratum in &plan.outputs.strata {
            for &relation in plan[stratum]
                .relations
                .iter()
                .filter(|&&relation| placed(plan, relation).is_helper)
            {
                helpers[relation] = Some((stratum, Vec::new()));
            }
            for &rule in &plan[stratum].rules {
                helpers[plan[rule].head]
                    .iter_mut()
                    .for_each(|(_, rules)| rules.push(rule));
            }
        }
        Self { plan, helpers }
    }

    /// Returns the strata to solve in order to solve `stratum`: those of the helpers that are newly
    /// needed, and last `stratum` itself. Clears the flag in `dormant` of each rule that applies.
    pub fn start(
        &mut self,
        stratum: StratumId,
        is_small: impl Fn(&RelationId) -> bool,
        dormant: &mut [bool],
    ) -> BTreeSet<StratumId> {
        let (plan, mut strata) = (self.plan, BTreeSet::from([stratum]));
        let applies = |&rule: &RuleId| match &sited(plan, rule).condition {
            Condition::Always => !placed(plan, plan[rule].head).is_helper,
            Condition::IfSmall(copied) => copied.iter().all(&is_small),
            Condition::UnlessSmall(copied) => !copied.iter().all(&is_small),
        };
        let mut pending = Vec::from_iter(plan[stratum].rules.iter().copied().filter(applies));
        while let Some(rule) = pending.pop() {
            dormant[rule.position()] = false;
            for (own, rules) in sited(plan, rule)
                .reads
                .iter()
                .filter_map(|&read| self.helpers[read].take())
            {
                strata.insert(own);
                pending.extend(rules);
            }
        }
        strata
    }
}

/// For each relation, the last stratum that may need the relation, directly or through helpers.
/// Strata of helpers do not count, because they are solved only when another stratum needs them.
pub(super) fn last_uses(plan: &Plan) -> IdVec<RelationId, Option<StratumId>> {
    let mut last = IdVec::beside(&plan.relations, |_| None);
    for &stratum in plan.outputs.strata.iter().rev() {
        let own = plan[stratum]
            .relations
            .iter()
            .map(|&relation| last[relation])
            .max();
        let user = if is_helper(plan, stratum) {
            own.flatten()
        } else {
            Some(stratum)
        };
        plan[stratum]
            .uses()
            .for_each(|relation| last[relation] = user.max(last[relation]));
    }
    last
}

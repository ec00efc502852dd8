//! Which rules apply, now that the sizes of the lower relations are known, and how their rows meet.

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

/// Whether every process has all its rows.
pub(super) fn is_whole(plan: &Plan, relation: RelationId) -> bool {
    matches!(placed(plan, relation).placement, Placement::Everywhere)
}

pub(super) fn is_helper(plan: &Plan, stratum: StratumId) -> bool {
    plan[stratum]
        .relations
        .iter()
        .all(|&relation| placed(plan, relation).is_helper)
}

/// How the partitioned atoms of a rule find each other.
pub(super) enum Meeting {
    /// There is at most one, whose rows may be anywhere.
    Alone,
    /// There are two, both positive. Where a key is spread, the rows of one *visit* those of the
    /// other.
    Pair([RelationId; 2]),
    /// All rows of a key must be in its home.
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
        // A visitor is gone by the time that a later row of such a copy would need it.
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

/// Finds the rules to fire, and the helpers that they need.
pub(super) struct Demand {
    plan: &'static Plan,
    /// For each helper that was not yet asked for: its stratum, and its rules.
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

    /// Gives the strata to solve for this one, which comes last. `dormant` has the rules that do
    /// not apply.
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

/// For each relation, the last stratum that is no helper's and that may need it.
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

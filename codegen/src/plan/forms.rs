//! Which versions are compiled, and which are held as data and interpreted.
//!
//! A compiled version runs up to half again as fast, but takes time to build. Most versions never
//! run, or run once on few rows. So the versions that are likeliest to matter are compiled, as far
//! as a budget goes, and the time of a build grows with the rules' code and not with their
//! versions.

use terrine_common::sorted::Sort;
use terrine_plan::SNIPPET_VALUES;

use super::planned::{Draft, Version, VersionId};
use super::step::{Join, Step};
use crate::program::{Item, Rule, Var};

/// How likely a version is to matter, the likeliest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Heat {
    Recursive,
    /// It may start its rule.
    Seed,
    Alternative,
    /// It is of the recursion of a twin, or of a cluster's reserve.
    Twin,
    /// It only continues a later run.
    Later,
    /// It only serves removals, and then runs on few rows.
    Upkeep,
}

impl Heat {
    /// Such a version is compiled while the steps of all that are compiled stay within this. A step
    /// takes about 3 ms to build.
    fn budget(self) -> usize {
        match self {
            Self::Recursive => 4_000,
            Self::Seed => 900,
            Self::Alternative => 600,
            Self::Twin | Self::Later => 400,
            Self::Upkeep => 0,
        }
    }
}

pub(super) fn choose(plan: &mut Draft<'_>) {
    let mut candidates = Vec::new();
    for (id, version) in plan.version_ids().zip(plan.versions.iter()) {
        let planned = &plan.rules[version.rule];
        if let (Some(rule), Some(join), false) =
            (planned.rule(), &version.join, planned.is_searching())
            && can_interpret(plan, rule, join)
        {
            candidates.push((heat(plan, id, version), join.all_steps().len(), id));
        }
    }
    candidates.order();
    let mut spent = 0;
    for (heat, steps, id) in candidates {
        spent += steps;
        plan.versions[id].is_interpreted =
            plan.program.header.interprets_all || spent > heat.budget();
    }
}

fn heat(plan: &Draft<'_>, id: VersionId, version: &Version<'_>) -> Heat {
    if !plan.rules[version.rule].is_regular() {
        Heat::Upkeep
    } else if plan.program[plan.rules[version.rule].head]
        .twin_of
        .is_some()
        || plan.rules[version.rule]
            .rule()
            .is_some_and(|rule| plan.program.is_reserve(rule))
    {
        if version.recursive && !version.is_alternative {
            Heat::Twin
        } else {
            Heat::Later
        }
    } else if version.is_alternative {
        Heat::Alternative
    } else if version.recursive {
        Heat::Recursive
    } else if plan.rules[version.rule].seeds.contains(&id) {
        Heat::Seed
    } else {
        Heat::Later
    }
}

/// Each variable must fit a register, for which its type must be known.
fn can_interpret(plan: &Draft<'_>, rule: &Rule, join: &Join<'_>) -> bool {
    let fits =
        |var: Var| join.encodings[var.0].is_some() || plan.program.type_of(rule, var).is_some();
    let is_small = |item: &&Item| {
        let mut variables = item.variables();
        if let Item::Aggregate(aggregate) = item {
            variables.extend(aggregate.body.iter().flat_map(Item::variables));
        }
        variables.order();
        variables.dedup();
        matches!(item, Item::Atom(_) | Item::Any(_) | Item::Not(_))
            || variables.len() <= SNIPPET_VALUES
    };
    let steps = join.all_steps();
    let counts_few = |step: &&Step<'_>| match step {
        Step::Aggregate {
            repeats: Some(all), ..
        } => all.len() <= SNIPPET_VALUES,
        _ => true,
    };
    rule.head
        .variables()
        .all(|var| join.encodings[var.0].is_some())
        && steps.iter().flat_map(|step| step.binds()).all(fits)
        && steps.iter().all(counts_few)
        && rule.items().iter().all(is_small)
}

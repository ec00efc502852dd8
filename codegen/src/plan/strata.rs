//! The strata that are evaluated, with what each needs for incremental runs, for threads and for
//! freeing memory.

use terrine_common::sorted::{Sort, SortedSet};
use terrine_plan::{Answer, GroundAtom, Grounding, IdVec, Query, Trigger, Upkeep};

use super::indexes::narrow;
use super::planned::{Draft, Goal, RuleBody, Stratum, StratumId, VersionId};
use super::splits::splits;
use super::survey::Survey;
use crate::program::{Atom, Item, Kind, Purpose, RelationId, Rule, UpkeepRule};

/// Fills in the strata and the goals of a plan whose rules are planned.
pub(super) fn arrange(plan: &mut Draft<'_>, survey: &Survey<'_>) {
    plan.strata = strata(plan, survey);
    plan.outputs = goal(plan, &survey.in_full);
    let queries = plan.program.queries.iter();
    plan.queries = queries
        .map(|query| {
            let way = |rows| Answer {
                goal: query_goal(plan, survey, query.arguments, rows),
                rows,
            };
            Query {
                on_demand: way(query.answers),
                after_run: query.answers_after_run.map(way),
            }
        })
        .collect();
}

fn strata(plan: &Draft<'_>, survey: &Survey<'_>) -> IdVec<StratumId, Stratum> {
    let Draft {
        program,
        rules,
        versions,
        indexes,
        ..
    } = plan;
    let empty = |relations: &Vec<_>| Stratum {
        relations: relations.clone(),
        ..Stratum::default()
    };
    let mut strata = Vec::from_iter(survey.graph.strata().iter().map(empty));
    for id in plan.rule_ids().filter(|&id| rules[id].is_regular()) {
        let stratum = &mut strata[survey.graph.stratum(rules[id].head)];
        stratum.rules.push(id);
        let is_entry = |&&version: &&VersionId| {
            let version = &versions[version];
            version.driver.is_some() && !version.recursive && !version.is_alternative
        };
        (stratum.entries).extend(rules[id].versions.iter().filter(is_entry));
    }

    for (number, stratum) in strata.iter_mut().enumerate() {
        let own = stratum.rules.iter().flat_map(|&rule| &rules[rule].versions);
        let reads = (own.filter_map(|&version| versions[version].join.as_ref()))
            .flat_map(|join| join.tables());
        let settled = reads.filter(|read| read.settled);
        let mut fragile = SortedSet::from_iter(settled.map(|read| indexes[read.index].relation));
        let own = stratum.rules.iter().flat_map(|&rule| &rules[rule].versions);
        let ranges = (own.filter_map(|&version| versions[version].join.as_ref()))
            .flat_map(|join| join.ordered());
        fragile.extend(
            ranges
                .filter(|&(_, settled)| settled)
                .map(|(index, _)| indexes.ordered[index.0].relation),
        );
        let written = stratum.rules.iter().filter_map(|&rule| rules[rule].rule());
        let read = written
            .flat_map(Rule::positive_atoms)
            .map(|atom| atom.relation);
        let positive = Vec::from_iter(read.filter(|&id| survey.graph.stratum(id) != number));
        let read = stratum
            .relations
            .iter()
            .flat_map(|&id| survey.graph.reads(id));
        stratum.reads = SortedSet::from_iter(
            read.copied()
                .filter(|&id| survey.graph.stratum(id) != number),
        )
        .into_iter()
        .collect();
        stratum.splits = splits(plan, stratum)
            .iter()
            .map(|way| narrow(way))
            .collect();
        if depends_on_order(plan, survey, stratum) {
            fragile.extend(positive);
        }
        stratum.fragile = fragile.into_iter().collect();
    }
    for id in plan.rule_ids() {
        if let RuleBody::Upkeep(upkeep) = rules[id].body {
            let stratum = &mut strata[survey.graph.stratum(upkeep.owner)];
            add_upkeep(stratum, upkeep, rules[id].versions[0]);
        }
    }
    for stratum in &mut strata {
        // Facts give all their rows, whichever are asked for.
        let facts = stratum
            .rules
            .iter()
            .filter(|&&id| rules[id].rule().is_none());
        if let Some(upkeep) = &mut stratum.upkeep {
            upkeep.base.extend(facts.map(|&id| rules[id].versions[0]));
        }
    }
    for id in program.relation_ids() {
        if let Some((original, _)) = program[id].twin_of {
            strata[survey.graph.stratum(original)].twin = Some(StratumId(survey.graph.stratum(id)));
        }
    }
    strata.into_iter().collect()
}

/// Files the version of a rule that follows removals under its purpose.
fn add_upkeep(stratum: &mut Stratum, rule: &UpkeepRule, version: VersionId) {
    let upkeep: &mut Upkeep = stratum.upkeep.get_or_insert_default();
    match &rule.purpose {
        &Purpose::Trigger { relation, .. } => upkeep.triggers.push(Trigger { relation, version }),
        Purpose::Rederivation { recursive: false } => upkeep.base.push(version),
        Purpose::Rederivation { recursive: true } => {
            upkeep.recursive.push(version);
            upkeep.is_delicate |= rule.rule.body.iter().any(Item::is_partial);
        }
        Purpose::Grounding(atoms) => {
            let atom = |(relation, columns): &(RelationId, Vec<usize>)| GroundAtom {
                relation: *relation,
                columns: narrow(columns),
            };
            let atoms = atoms.iter().map(atom).collect();
            upkeep.groundings.push(Grounding { version, atoms });
        }
    }
}

/// Whether the stratum's result can depend on which rows came first, so that continuing could
/// give another result than starting afresh.
fn depends_on_order(plan: &Draft<'_>, survey: &Survey<'_>, stratum: &Stratum) -> bool {
    let program = survey.program;
    // A plain relation keeps what it derived from a value that was superseded since.
    let keeps_superseded = |rule: &Rule| {
        let head = rule.head.relation;
        let is_changing = |atom: &&Atom| {
            let has_value = atom.arguments.last().is_some_and(Option::is_some);
            has_value
                && program[atom.relation].is_merged()
                && survey.same_stratum(atom.relation, head)
        };
        !program[head].is_merged()
            && !program[head].auxiliary
            && rule.positive_atoms().iter().any(is_changing)
    };
    // A gate that has opened lets rules take rows of their own stratum for complete.
    let is_gated = |&id: &RelationId| program[id].delay > 0 && stratum.relations.len() > 1;
    stratum.relations.iter().any(|&id| {
        matches!(program[id].kind, Kind::Choice(_) | Kind::Unless(_))
            || program[id].size_limit.is_some()
    }) || stratum.relations.iter().any(is_gated)
        || stratum
            .rules
            .iter()
            .filter_map(|&rule| plan.rules[rule].rule())
            .any(keeps_superseded)
}

fn goal(plan: &Draft<'_>, needed: &[bool]) -> Goal {
    let program = plan.program;
    let is_solved = |&id: &StratumId| {
        let first = plan.strata[id].relations[0];
        needed[first.0] && !program.is_given(first) && program[first].twin_of.is_none()
    };
    Goal {
        given: (program
            .relation_ids()
            .filter(|&id| needed[id.0] && program.is_given(id)))
        .collect(),
        strata: (0..plan.strata.len())
            .map(StratumId)
            .filter(is_solved)
            .collect(),
        lasting: 0,
    }
}

fn query_goal(
    plan: &Draft<'_>,
    survey: &Survey<'_>,
    arguments: RelationId,
    answers: RelationId,
) -> Goal {
    let (graph, strata) = (&survey.graph, &plan.strata);
    let mut goal = goal(plan, &graph.needed_by([answers]));
    (goal.strata).retain(|&id| !survey.in_full[strata[id].relations[0].0]);
    let mut varies = vec![false; plan.program.relations.len()];
    (varies[arguments.0], varies[answers.0]) = (true, true);
    for members in goal.strata.iter().map(|&id| &strata[id].relations) {
        let any = (members.iter())
            .any(|&id| varies[id.0] || graph.reads(id).iter().any(|read| varies[read.0]));
        members.iter().for_each(|id| varies[id.0] = any);
    }
    let is_varying = |&id: &StratumId| varies[strata[id].relations[0].0];
    goal.strata.order_by_key(is_varying);
    goal.lasting = goal.strata.partition_point(|id| !is_varying(id));
    goal
}

//! The strata that are evaluated, with what each needs for incremental runs and for freeing memory.

use std::collections::BTreeSet;

use super::{PlannedRule, Survey, Version, Views, is_given};
use crate::program::{Atom, Kind, Program, Query, RelationId, Rule};
use crate::stratify;

#[derive(Default)]
pub(crate) struct Stratum {
    pub relations: Vec<RelationId>,
    /// Positions in the plan's rules.
    pub rules: Vec<usize>,
    /// The versions that lower strata drive.
    pub entries: Vec<usize>,
    /// Lower relations whose growth can make a row of this stratum false.
    pub fragile: Vec<RelationId>,
    /// The relations that a run needs no longer once it is solved.
    pub last_read: Vec<RelationId>,
}

/// What must be loaded and solved for some result.
pub(crate) struct Goal {
    pub given: Vec<RelationId>,
    pub strata: Vec<usize>,
    /// How many of them, at the start, are the same for every call of a query.
    pub lasting: usize,
}

pub(super) fn strata(
    survey: &Survey<'_>,
    rules: &[PlannedRule<'_>],
    versions: &[Version<'_>],
    views: &Views,
) -> Vec<Stratum> {
    let program = survey.program;
    let mut strata: Vec<_> = (stratify::strata(program).into_iter())
        .map(|relations| Stratum {
            relations,
            ..Stratum::default()
        })
        .collect();
    for (number, rule) in rules
        .iter()
        .enumerate()
        .filter(|(_, rule)| !rule.is_witness())
    {
        let stratum = &mut strata[survey.stratum[rule.head.0]];
        stratum.rules.push(number);
        let is_entry = |&&version: &&usize| {
            let version = &versions[version];
            version.driver.is_some() && !version.recursive && !version.is_rival
        };
        stratum
            .entries
            .extend(rule.versions.iter().filter(is_entry));
    }
    let mut last_reader = vec![None; program.relations.len()];
    for (number, stratum) in strata.iter_mut().enumerate() {
        let mut fragile = BTreeSet::new();
        let own = stratum.rules.iter().flat_map(|&rule| &rules[rule].versions);
        let tables = own
            .filter_map(|&version| versions[version].join.as_ref())
            .flat_map(|join| join.tables());
        fragile.extend(
            tables
                .filter(|table| table.settled)
                .map(|table| views[table.view].relation),
        );
        let drivers = stratum
            .entries
            .iter()
            .filter_map(|&version| versions[version].driver);
        let positive: Vec<_> = drivers.map(|view| views[view].relation).collect();
        if survey.in_full[stratum.relations[0].0] {
            for id in fragile.iter().chain(&positive).chain(&stratum.relations) {
                last_reader[id.0] = Some(number);
            }
        }
        if depends_on_order(survey, stratum, rules) {
            fragile.extend(positive);
        }
        stratum.fragile = fragile.into_iter().collect();
    }
    for (id, reader) in program.relation_ids().zip(last_reader) {
        reader
            .into_iter()
            .for_each(|reader| strata[reader].last_read.push(id));
    }
    strata
}

/// Whether the stratum's result can depend on which rows came first, so that continuing could
/// give another result than starting afresh.
fn depends_on_order(survey: &Survey<'_>, stratum: &Stratum, rules: &[PlannedRule<'_>]) -> bool {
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
    stratum
        .relations
        .iter()
        .any(|&id| matches!(program[id].kind, Kind::Choice(_) | Kind::Unless(_)))
        || stratum
            .rules
            .iter()
            .filter_map(|&rule| rules[rule].rule())
            .any(keeps_superseded)
}

pub(super) fn goal(program: &Program, strata: &[Stratum], needed: &[bool]) -> Goal {
    let is_solved = |&number: &usize| {
        let first = strata[number].relations[0];
        needed[first.0] && !is_given(program, first)
    };
    Goal {
        given: program
            .relation_ids()
            .filter(|&id| needed[id.0] && is_given(program, id))
            .collect(),
        strata: (0..strata.len()).filter(is_solved).collect(),
        lasting: 0,
    }
}

pub(super) fn query_goal(program: &Program, strata: &[Stratum], query: &Query) -> Goal {
    let mut goal = goal(
        program,
        strata,
        &stratify::needed_by(program, [query.answers]),
    );
    let (reads, mut varies) = (
        stratify::dependencies(program),
        vec![false; program.relations.len()],
    );
    (varies[query.arguments.0], varies[query.answers.0]) = (true, true);
    for members in goal.strata.iter().map(|&number| &strata[number].relations) {
        let any = members
            .iter()
            .any(|id| varies[id.0] || reads[id.0].iter().any(|read| varies[read.0]));
        members.iter().for_each(|id| varies[id.0] = any);
    }
    let is_varying = |&number: &usize| varies[strata[number].relations[0].0];
    goal.strata.sort_by_key(is_varying);
    goal.lasting = goal.strata.partition_point(|number| !is_varying(number));
    goal
}

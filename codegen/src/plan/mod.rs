//! Every decision on how a program is evaluated: encodings, layouts, indexes and join orders.
//!
//! Takes a rewritten program, in which every rule is safe. Planning cannot fail, and does not
//! depend on the order of the items in a body, except as partial code requires.

mod avoid_indexes;
mod clause;
mod clauses;
mod columns;
mod domains;
mod flow;
mod forms;
mod in_place;
mod indexes;
mod join;
mod layout;
mod planned;
mod print;
mod range;
mod splits;
mod step;
mod strata;
mod survey;
mod twins;
mod versions;

pub(crate) use clause::{Check, Clause, Premise, Test};
pub(crate) use columns::read_columns;
pub(crate) use domains::{DomainPlace, Encoding};
pub(crate) use indexes::{IndexId, Indexes, narrow};
pub(crate) use layout::set_columns;
pub(crate) use planned::{Draft, Goal, PlannedRule, RuleBody, RuleId, Version, VersionId};
pub(crate) use range::{Cut, Narrowing, OrderedId, OrderedIndex, RangeId, RangeSource, ValueOrder};
pub(crate) use splits::unchanged_columns;
pub(crate) use step::{Binding, Conclusion, IndexRead, Join, SetId, Step, Waste};
pub(crate) use twins::add_twins;

use self::domains::Domains;
use self::survey::Survey;
use self::versions::Planner;
use crate::program::Program;

pub(crate) fn plan(program: &Program) -> Draft<'_> {
    let survey = Survey::new(program);
    let domains = Domains::new(program, in_place::lattices(&survey));
    let members = layout::members(&survey);
    let flows = flow::flows(&survey, &members);
    // New rows arrive node by node, or else are sorted by their members as they are regrouped.
    let leading = program.relation_ids().map(|id| {
        let regrouped = (!program.is_given(id)).then_some(members[id.0]);
        flows[id.0].map(|flow| flow.column).or(regrouped)
    });
    let mut indexes = Indexes::new(program, &members, leading.collect());
    let mut edges = |flow: flow::Flow| indexes.probed(flow.edges, vec![flow.ends[0]], flow.ends[1]);
    let flows = flows.into_iter().map(|flow| flow.map(&mut edges)).collect();

    let mut planner = Planner::new(&survey, &domains, &mut indexes);
    planner.plan_facts_and_rules();
    avoid_indexes::avoid_indexes(&mut planner);
    planner.plan_witnesses();
    planner.plan_upkeep();
    let clauses = clauses::plan(&mut planner);
    let Planner {
        rules, versions, ..
    } = planner;

    if program.header.follows_changes() {
        indexes.add_supports(program);
    }
    let mut plan = Draft {
        program,
        domains,
        indexes,
        flows,
        rules,
        versions,
        strata: Default::default(),
        outputs: Goal::default(),
        queries: Vec::new(),
        clauses,
    };
    strata::arrange(&mut plan, &survey);
    forms::choose(&mut plan);
    plan
}

//! Every decision on how a program is evaluated: encodings, layouts, indexes and join orders.
//!
//! Takes a rewritten program, in which every rule is safe. Planning cannot fail, and does not
//! depend on the order of the items in a body, except as partial code requires.

mod domains;
mod flow;
mod join;
mod layout;
mod print;
mod step;
mod strata;
mod thrift;
mod versions;
mod views;

pub(crate) use domains::{Domains, Slot};
pub(crate) use step::{Conclusion, Join, SetId, Step, Table, Target};
pub(crate) use strata::{Goal, Stratum};
pub(crate) use versions::{Derivation, PlannedRule, Version};
pub(crate) use views::{ViewId, Views};

use crate::program::{Program, RelationId};
use crate::stratify;

pub(crate) struct Plan<'p> {
    pub program: &'p Program,
    pub domains: Domains<'p>,
    pub views: Views,
    /// For each relation, the graph along which its sets move, if there is one.
    pub flows: Vec<Option<ViewId>>,
    pub rules: Vec<PlannedRule<'p>>,
    pub versions: Vec<Version<'p>>,
    pub strata: Vec<Stratum>,
    pub outputs: Goal,
    /// One for each of the program's queries.
    pub queries: Vec<Goal>,
}

/// What is known of a program before its rules are planned.
struct Survey<'p> {
    program: &'p Program,
    /// For each relation, a number that it shares with those in its recursion.
    stratum: Vec<usize>,
    /// For each relation, whether a run computes it, as opposed to a query or nothing.
    in_full: Vec<bool>,
}

impl Survey<'_> {
    fn same_stratum(&self, left: RelationId, right: RelationId) -> bool {
        self.stratum[left.0] == self.stratum[right.0]
    }
}

/// Whether the relation is filled from outside: an input, or the arguments of a query.
pub(crate) fn is_given(program: &Program, id: RelationId) -> bool {
    program[id].is_input() || program.queries.iter().any(|query| query.arguments == id)
}

pub(crate) fn plan(program: &Program) -> Plan<'_> {
    let stand_ins = program
        .relation_ids()
        .filter(|&id| program[id].stands_for.is_some());
    let roots: Vec<_> = crate::rewrite::roots(program).chain(stand_ins).collect();
    let survey = Survey {
        program,
        stratum: stratify::numbers(program),
        in_full: stratify::needed_by(program, roots),
    };
    let domains = Domains::new(program);
    let members = layout::members(&survey);
    let flows = flow::flows(&survey, &members);
    // New rows arrive node by node, or else are sorted by their members as they are regrouped.
    let leading = program.relation_ids().map(|id| {
        let regrouped = (!is_given(program, id)).then_some(members[id.0]);
        flows[id.0].map(|flow| flow.column).or(regrouped)
    });
    let mut views = Views::new(program, &members, leading.collect());
    let mut edges = |flow: flow::Flow| views.probed(flow.edges, vec![flow.ends[0]], flow.ends[1]);
    let flows = flows.into_iter().map(|flow| flow.map(&mut edges)).collect();
    let (rules, versions) = versions::plan_rules(&survey, &domains, &mut views);
    let strata = strata::strata(&survey, &rules, &versions, &views);
    let queries = program.queries.iter();
    Plan {
        outputs: strata::goal(program, &strata, &survey.in_full),
        queries: queries
            .map(|query| strata::query_goal(program, &strata, query))
            .collect(),
        program,
        domains,
        views,
        flows,
        rules,
        versions,
        strata,
    }
}

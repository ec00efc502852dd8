//! Takes clauses, and tells which relations are defined through each other and in what order
//! Soufflé would evaluate them. It also has the checks that depend on that, of `.plan` and
//! `autoinc()`.

use terrine_common::sorted::Sort;

use super::ast::PlanHint;
use super::clause::{Atom, Clause, ExprKind, Walk};
use super::schema::Schema;
use super::source::Problems;
use super::warning::Warning;
use crate::diagnostic::counted;

/// The strongly connected components of `count` nodes, each after those that it has edges to.
pub(super) fn components(
    count: usize,
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    crate::graph::components(count, &Vec::from_iter(edges))
}

/// From each head's relation to each relation that its clause reads.
pub(super) fn dependencies<'a>(
    clauses: impl Iterator<Item = &'a Clause>,
    schema: &Schema,
) -> impl Iterator<Item = (usize, usize)> {
    clauses.flat_map(move |clause| {
        let head = schema.index_of(&clause.head);
        clause
            .read_atoms()
            .map(move |atom| (head, schema.index_of(atom)))
    })
}

pub(super) struct Recursion<'a> {
    schema: &'a Schema<'a>,
    /// One for each relation.
    strata: Vec<StratumRank<'a>>,
}

/// The relations of one recursion. Soufflé evaluates strata in this type's order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StratumRank<'a> {
    /// The longest chain of strata below it.
    height: usize,
    /// The least of its relations' names.
    pub name: &'a str,
}

impl<'a> Recursion<'a> {
    pub fn new(clauses: &[Clause], schema: &'a Schema) -> Self {
        let count = schema.relations.len();
        let mut reads = vec![Vec::new(); count];
        dependencies(clauses.iter(), schema).for_each(|(head, read)| reads[head].push(read));
        let mut strata: Vec<Option<StratumRank>> = vec![None; count];
        for members in components(count, dependencies(clauses.iter(), schema)) {
            let below = members.iter().flat_map(|&member| &reads[member]);
            let heights = below.filter_map(|&read| Some(strata[read]?.height + 1));
            let names = members
                .iter()
                .map(|&member| schema.relations[member].name());
            let stratum = StratumRank {
                height: heights.max().unwrap_or(0),
                name: names.min().unwrap_or_default(),
            };
            members
                .iter()
                .for_each(|&member| strata[member] = Some(stratum));
        }
        let strata = strata.into_iter().flatten().collect();
        Self { schema, strata }
    }

    pub fn stratum(&self, atom: &Atom) -> StratumRank<'a> {
        self.strata[self.schema.index_of(atom)]
    }

    pub fn joins(&self, a: &Atom, b: &Atom) -> bool {
        self.stratum(a) == self.stratum(b)
    }

    /// For each relation, its position in Soufflé's schedule.
    pub fn turns(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.strata.len()).collect();
        order.order_by_key(|&index| (self.strata[index], self.schema.relations[index].name()));
        let mut turns = vec![0; order.len()];
        for (turn, index) in order.into_iter().enumerate() {
            turns[index] = turn;
        }
        turns
    }

    /// The planner needs no plan. Soufflé checks only the plans of the rules that its rewrites
    /// leave, so one that does not fit its rule as written is no error.
    pub fn check(&self, clause: &Clause, plans: &[PlanHint], report: &mut Problems) {
        let is_recursive = |atom: &&Atom| self.joins(&clause.head, atom);
        let versions = clause.read_atoms().filter(is_recursive).count();
        let counter = clause.find(|expr| matches!(expr.kind, ExprKind::Counter));
        if let Some(counter) = counter.filter(|_| versions > 0) {
            report.error(counter.span, "`autoinc()` cannot stand in a recursive rule");
        }
        let inlines = clause.read_atoms().any(|atom| self.schema.of(atom).inline);
        for plan in plans {
            let mut order = plan.order.clone();
            order.order();
            if (1..=plan.version).contains(&versions) && !inlines {
                let versions = counted(versions, "recursive atom");
                let message = format!("a rule with {versions} has no version {}", plan.version);
                report.warn(Warning::Other, plan.span, message);
            } else if !order.into_iter().eq(1..=plan.order.len()) {
                report.error(plan.span, "a plan names each atom once, counting from 1");
            }
        }
    }
}

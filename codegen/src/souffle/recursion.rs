//! Which relations are defined through each other, and the checks that depend on it.

use petgraph::graph::{DiGraph, NodeIndex};

use super::ast::Plan;
use super::clause::{Atom, Clause, ExprKind, Walk};
use super::schema::Schema;
use super::source::{Report, counted};

/// The strongly connected components of `count` nodes, each after those that it has edges to.
pub(super) fn components(
    count: usize,
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = (0..count).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(edges.map(|(from, to)| (nodes[from], nodes[to])));
    let indices = |nodes: Vec<NodeIndex>| nodes.into_iter().map(NodeIndex::index).collect();
    petgraph::algo::kosaraju_scc(&graph)
        .into_iter()
        .map(indices)
        .collect()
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
    /// For each relation, a number that it shares with those in its recursion.
    component: Vec<usize>,
}

impl<'a> Recursion<'a> {
    pub fn new(clauses: &[Clause], schema: &'a Schema) -> Self {
        let count = schema.relations.len();
        let mut component = vec![0; count];
        let components = components(count, dependencies(clauses.iter(), schema));
        for (number, members) in components.iter().enumerate() {
            members
                .iter()
                .for_each(|&member| component[member] = number);
        }
        Self { schema, component }
    }

    pub fn joins(&self, a: &Atom, b: &Atom) -> bool {
        self.component[self.schema.index_of(a)] == self.component[self.schema.index_of(b)]
    }

    /// The planner needs no plan. Soufflé checks only the plans of the rules that its rewrites
    /// leave, so one that does not fit its rule as written is no error.
    pub fn check(&self, clause: &Clause, plans: &[Plan], report: &mut Report) {
        let is_recursive = |atom: &&Atom| self.joins(&clause.head, atom);
        let versions = clause.read_atoms().filter(is_recursive).count();
        let counter = clause.find(|expr| matches!(expr.kind, ExprKind::Counter));
        if let Some(counter) = counter.filter(|_| versions > 0) {
            report.error(counter.span, "`autoinc()` cannot stand in a recursive rule");
        }
        let inlines = clause.read_atoms().any(|atom| self.schema.of(atom).inline);
        for plan in plans {
            let mut order = plan.order.clone();
            order.sort_unstable();
            if (1..=plan.version).contains(&versions) && !inlines {
                let versions = counted(versions, "recursive atom");
                let message = format!("a rule with {versions} has no version {}", plan.version);
                report.warn(plan.span, message);
            } else if !order.into_iter().eq(1..=plan.order.len()) {
                report.error(plan.span, "a plan names each atom once, counting from 1");
            }
        }
    }
}

//! Finds the recursions that are dataflow problems, whose sets move along the edges of a graph.
//!
//! Each relation of such a recursion has a column for the node, and each rule either stays at one
//! node or follows one edge of a lower relation. The runtime can then visit the nodes in the
//! graph's order, where rounds would move each member of a set on its own.

use terrine_common::sorted::{Sort, SortedMap};

use super::layout::{passes, sole_position};
use super::survey::Survey;
use crate::program::{Atom, Item, Kind, Merge, RelationId, Rule, Var};

#[derive(Clone, Copy)]
pub(super) struct Flow {
    /// The relation's column that holds the node.
    pub column: usize,
    pub edges: RelationId,
    /// The columns of an edge's two ends.
    pub ends: [usize; 2],
}

/// A rule with atoms in its own recursion.
struct RecursiveRule<'p> {
    head: &'p Atom,
    recursive: Vec<&'p Atom>,
    lower: Vec<&'p Atom>,
    /// Whether a whole set, or a lattice value, goes from its body to its head.
    carries: bool,
    is_lattice: bool,
}

/// For each relation, its flow. `members` has each one's set column.
pub(super) fn flows(survey: &Survey<'_>, members: &[usize]) -> Vec<Option<Flow>> {
    let mut recursions: SortedMap<usize, Vec<RecursiveRule<'_>>> = SortedMap::new();
    // A query must not pay for a pass over the whole graph.
    for rule in survey
        .program
        .rules
        .iter()
        .filter(|rule| survey.in_full[rule.head.relation.0] && !survey.program.is_reserve(rule))
    {
        let rule = RecursiveRule::new(survey, rule, members);
        if !rule.recursive.is_empty() {
            recursions
                .get_or_default(survey.graph.stratum(rule.head.relation))
                .push(rule);
        }
    }
    let mut flows = vec![None; members.len()];
    for rules in recursions.values() {
        let mut moves: Vec<_> = rules
            .iter()
            .filter(|rule| rule.carries)
            .flat_map(RecursiveRule::moves)
            .collect();
        // An atom with no further variables is likelier to be the graph.
        moves.order_by_key(|found| found.edge.variables().count());
        let found = moves
            .iter()
            .take(8)
            .find_map(|found| Some((found, node_columns(rules, found.start, members)?)));
        if let Some((found, columns)) = found {
            for (id, column) in columns {
                flows[id.0] = Some(Flow {
                    column,
                    edges: found.edge.relation,
                    ends: found.ends,
                });
            }
        }
    }
    flows
}

/// A rule's way from one key to another along an atom.
struct Move<'p> {
    edge: &'p Atom,
    ends: [usize; 2],
    /// The node's columns in the recursive atom and in the head.
    start: [(RelationId, usize); 2],
}

impl<'p> RecursiveRule<'p> {
    fn new(survey: &Survey<'_>, rule: &'p Rule, members: &[usize]) -> Self {
        let head = &rule.head;
        let atoms = rule.body.iter().filter_map(Item::as_atom);
        let (recursive, lower): (Vec<_>, _) =
            atoms.partition(|atom| survey.same_stratum(atom.relation, head.relation));
        let member = |atom: &Atom| {
            atom.arguments
                .get(members[atom.relation.0])
                .copied()
                .flatten()
        };
        let kind = &survey.program[head.relation].kind;
        let is_lattice = *kind == Kind::Merged(Merge::Lattice);
        let is_passed =
            |set| passes(rule, set) && recursive.iter().any(|atom| member(atom) == Some(set));
        let carries = is_lattice || (*kind == Kind::Plain && member(head).is_some_and(is_passed));
        Self {
            head,
            recursive,
            lower,
            carries,
            is_lattice,
        }
    }

    fn edge(&self, from: Var, to: Var) -> Option<(&'p Atom, [usize; 2])> {
        let ends =
            |&atom: &&'p Atom| Some((atom, [sole_position(atom, from)?, sole_position(atom, to)?]));
        let is_kept =
            |var: Var| var == to || self.recursive[0].variables().any(|other| other == var);
        let only_node_moves = self.is_lattice || self.head.variables().all(is_kept);
        let applies = from != to && self.recursive.len() == 1 && only_node_moves;
        self.lower.iter().filter(|_| applies).find_map(ends)
    }

    fn moves(&self) -> Vec<Move<'p>> {
        let (body, mut moves) = (self.recursive[0], Vec::new());
        for (from_column, from) in body.arguments.iter().enumerate() {
            for (to_column, to) in self.head.variables().enumerate() {
                let start = [
                    (body.relation, from_column),
                    (self.head.relation, to_column),
                ];
                let edge = from.and_then(|from| self.edge(from, to));
                moves.extend(edge.map(|(edge, ends)| Move { edge, ends, start }));
            }
        }
        moves
    }
}

/// The node column of every relation of the recursion, if `start` extends to all its rules.
fn node_columns(
    rules: &[RecursiveRule<'_>],
    start: [(RelationId, usize); 2],
    members: &[usize],
) -> Option<SortedMap<RelationId, usize>> {
    let mut columns = SortedMap::from_iter(start);
    let mut known = 0;
    while std::mem::replace(&mut known, columns.len()) < columns.len() {
        for rule in rules {
            let Some(&column) = columns.get(&rule.head.relation) else {
                continue;
            };
            let node = rule.head.arguments[column]?;
            for atom in &rule.recursive {
                let leads_there = |at: &usize| {
                    atom.arguments[*at].is_some_and(|from| rule.edge(from, node).is_some())
                };
                let candidate = sole_position(atom, node)
                    .or_else(|| (0..atom.arguments.len()).find(leads_there))?;
                let column = *columns.get_or_insert_with(atom.relation, || candidate);
                if atom.arguments[column] != Some(node) && !leads_there(&column) {
                    return None;
                }
            }
        }
    }
    let is_kept = start.iter().all(|(id, column)| columns[id] == *column);
    (is_kept && columns.iter().all(|(id, &column)| column != members[id.0])).then_some(columns)
}

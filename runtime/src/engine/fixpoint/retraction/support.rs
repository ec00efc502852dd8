//! Searches backwards from marked rows for proofs that the changes have left intact.
//!
//! The search lists the rule instances that derive each row, then the instances that derive their
//! premises, breadth first. A row is proved once a base rule derives it, or all premises of one of
//! its instances are proved. So rows on a cycle cannot prove each other.
//!
//! ```text
//! reach(x) :- start(x);
//! reach(y) :- reach(x), edge(x, y);
//!
//! start: 1    edge: (1, 2) (1, 3) (2, 3) (3, 4)    removed: edge(1, 2)
//!
//! goal reach(2)   has no instance left, and is refuted
//! goal reach(3)   has an instance from the refuted reach(2), and another from reach(1)
//!      reach(1)   is derived by the base rule, which proves reach(1) and then reach(3)
//! ```
//!
//! Marking then starts again and stops at `reach(3)`, so `reach(4)` stays too.

use std::collections::VecDeque;

use terrine_plan::{GroundAtom, Grounding, RelationId, Upkeep};

use super::effort::{Effort, Stop};
use super::marking::Marking;
use crate::storage::{KeyInterner, List, MAX_COLUMNS, Table, Word};

/// The most rows whose instances are listed by one firing.
const BATCH: usize = 32;
/// The steps that are charged for handling one row singly, and not as part of a set.
const STEPS_PER_ROW: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unexplored,
    Explored,
    Proved,
    /// Every row that could support this row was explored, and no proof was found.
    Refuted,
}

struct Node {
    /// The position of the row's relation in the stratum. `row` is the row's number among that
    /// relation's entries in `Support::rows`.
    relation: usize,
    row: usize,
    state: State,
    /// The number of the latest search that has met this node. `goal` is the number of the latest
    /// search that had this node as a goal.
    met: usize,
    goal: usize,
    premises: Vec<usize>,
    /// The instances that have this row as a premise, and wait for it to be proved.
    users: Vec<usize>,
}

pub(super) struct Support {
    upkeep: &'static Upkeep,
    /// For each relation of the stratum: the rows met so far, in column order, and the node of
    /// each.
    rows: Vec<(KeyInterner, Vec<usize>)>,
    nodes: Vec<Node>,
    /// For each instance: the node of its head, and the number of its premises not yet proved.
    instances: Vec<(usize, usize)>,
    /// The number of the current search. Each search has the rows of one round of marking as goals.
    search: usize,
    round: usize,
    open_goals: usize,
    queue: VecDeque<usize>,
    met: Vec<usize>,
    newly_proved: Vec<usize>,
}

impl Support {
    pub fn new(effort: &Effort<'_, '_>, upkeep: &'static Upkeep) -> Self {
        let rows = |&relation: &RelationId| {
            (
                KeyInterner::new(effort.plan().primary(relation).width()),
                Vec::new(),
            )
        };
        Self {
            upkeep,
            rows: effort.stratum.relations.iter().map(rows).collect(),
            nodes: Vec::new(),
            instances: Vec::new(),
            search: 0,
            round: 0,
            open_goals: 0,
            queue: VecDeque::new(),
            met: Vec::new(),
            newly_proved: Vec::new(),
        }
    }

    /// Searches for about `steps` steps, taking the earliest rounds of marking first. Returns true
    /// if a marked row was proved, in which case marking must start again.
    pub fn search(
        &mut self,
        marking: &mut Marking,
        effort: &mut Effort<'_, '_>,
        steps: u64,
    ) -> Result<bool, Stop> {
        let end = effort.spent.saturating_add(steps);
        while effort.spent < end && !self.upkeep.groundings.is_empty() {
            if self.open_goals > 0 && !self.queue.is_empty() {
                self.explore(marking, effort)?;
                continue;
            }
            let Some(round) = marking.rounds.get(self.round) else {
                break;
            };
            if (round.iter().map(Table::rows).sum::<usize>() * STEPS_PER_ROW) as u64 > steps {
                break;
            }
            self.begin(round, effort)?;
        }
        let (proved, mut is_marked) = (std::mem::take(&mut self.newly_proved), false);
        for (at, rows) in self.tables_of(&proved, effort)?.iter().enumerate() {
            is_marked |= effort
                .inserter()
                .table_of(effort.inserter().difference(rows, &marking.marked[at]))?
                .rows()
                < rows.rows();
            effort.inserter().unite(&mut marking.proved[at], rows)?;
        }
        if is_marked {
            (self.round, self.open_goals) = (0, 0);
            self.met.clear();
            self.queue.clear();
        }
        Ok(is_marked)
    }

    fn begin(&mut self, goals: &[Table], effort: &mut Effort<'_, '_>) -> Result<(), Stop> {
        for node in self.met.drain(..).filter(|_| self.queue.is_empty()) {
            if self.nodes[node].state == State::Explored {
                self.nodes[node].state = State::Refuted;
            }
        }
        (self.search, self.round, self.open_goals) = (self.search + 1, self.round + 1, 0);
        self.queue.clear();
        for node in self.nodes_of(goals, effort)? {
            if self.meet(node) {
                (self.nodes[node].goal, self.open_goals) = (self.search, self.open_goals + 1);
            }
        }
        Ok(())
    }

    /// Queues a node, unless it is proved or refuted, or the current search has met it already.
    /// Returns true if the node was queued.
    fn meet(&mut self, node: usize) -> bool {
        let Node { state, met, .. } = &mut self.nodes[node];
        let is_new = matches!(state, State::Unexplored | State::Explored)
            && std::mem::replace(met, self.search) != self.search;
        if is_new {
            self.queue.push_back(node);
            self.met.push(node);
        }
        is_new
    }

    fn explore(&mut self, marking: &mut Marking, effort: &mut Effort<'_, '_>) -> Result<(), Stop> {
        let batch = Vec::from_iter(self.queue.drain(..BATCH.min(self.queue.len())));
        let mut new = Vec::from_iter(
            batch
                .iter()
                .copied()
                .filter(|&node| self.nodes[node].state == State::Unexplored),
        );
        new.iter()
            .for_each(|&node| self.nodes[node].state = State::Explored);
        let given = marking.derive_from_below(&self.tables_of(&new, effort)?, effort)?;
        self.nodes_of(&given, effort)?
            .into_iter()
            .for_each(|node| self.prove(node));
        new.retain(|&node| self.nodes[node].state != State::Proved);
        let asked = self.tables_of(&new, effort)?;
        for grounding in &self.upkeep.groundings {
            effort.fire_on_own(grounding.version, &asked)?;
            self.add_instances(grounding, effort)?;
        }
        for node in batch {
            let count = if self.nodes[node].state == State::Explored {
                self.nodes[node].premises.len()
            } else {
                0
            };
            (0..count).for_each(|at| _ = self.meet(self.nodes[node].premises[at]));
            effort.spend(1 + count)?;
        }
        Ok(())
    }

    fn add_instances(
        &mut self,
        grounding: &Grounding,
        effort: &mut Effort<'_, '_>,
    ) -> Result<(), Stop> {
        let relation = effort.plan()[grounding.version].head;
        let (found, layout) = (
            effort.take_pending(relation),
            effort.plan().primary(relation),
        );
        let (mut instance, mut nodes) = ([0; MAX_COLUMNS], Vec::new());
        for (key, set) in found.groups().iter() {
            for member in set.members() {
                layout.join(key, member, &mut instance);
                nodes.clear();
                for &GroundAtom {
                    relation,
                    ref columns,
                } in &grounding.atoms
                {
                    let mut row = [0; MAX_COLUMNS];
                    (row.iter_mut().zip(columns))
                        .for_each(|(word, &column)| *word = instance[usize::from(column)]);
                    nodes.push(self.node(
                        effort.position(relation),
                        &row[..columns.len().max(1)],
                        effort,
                    )?);
                }
                let head = nodes.swap_remove(0);
                nodes.retain(|&node| self.nodes[node].state != State::Proved);
                if nodes.is_empty() {
                    self.prove(head);
                } else if nodes
                    .iter()
                    .all(|&node| self.nodes[node].state != State::Refuted && node != head)
                {
                    nodes
                        .iter()
                        .for_each(|&node| self.nodes[node].users.push(self.instances.len()));
                    self.instances.push((head, nodes.len()));
                    self.nodes[head].premises.extend(&nodes);
                }
            }
        }
        Ok(())
    }

    fn prove(&mut self, node: usize) {
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut self.nodes[node].state, State::Proved) == State::Proved {
                continue;
            }
            self.newly_proved.push(node);
            self.open_goals -=
                usize::from(self.nodes[node].goal == self.search && self.open_goals > 0);
            for instance in std::mem::take(&mut self.nodes[node].users) {
                let (head, missing) = &mut self.instances[instance];
                *missing -= 1;
                pending.extend((*missing == 0).then_some(*head));
            }
        }
    }

    fn node(
        &mut self,
        relation: usize,
        row: &[Word],
        effort: &mut Effort<'_, '_>,
    ) -> Result<usize, Stop> {
        effort.spend(STEPS_PER_ROW)?;
        let (rows, nodes) = &mut self.rows[relation];
        let row = rows.intern(row, effort.tuning())?;
        if row == nodes.len() {
            nodes.push(self.nodes.len());
            self.nodes.push(Node {
                relation,
                row,
                state: State::Unexplored,
                met: 0,
                goal: 0,
                premises: Vec::new(),
                users: Vec::new(),
            });
        }
        Ok(nodes[row])
    }

    fn nodes_of(
        &mut self,
        tables: &[Table],
        effort: &mut Effort<'_, '_>,
    ) -> Result<Vec<usize>, Stop> {
        let (mut nodes, mut row) = (Vec::new(), [0; MAX_COLUMNS]);
        for (at, table) in tables.iter().enumerate() {
            let layout = effort.plan().primary(effort.stratum.relations[at]);
            for (key, set) in table.iter() {
                for member in set.members() {
                    layout.join(key, member, &mut row);
                    nodes.push(self.node(at, &row[..layout.width()], effort)?);
                }
            }
        }
        Ok(nodes)
    }

    fn tables_of(&self, nodes: &[usize], effort: &Effort<'_, '_>) -> Result<Vec<Table>, Stop> {
        let mut lists = vec![List::default(); self.rows.len()];
        for &Node { relation, row, .. } in nodes.iter().map(|&node| &self.nodes[node]) {
            let layout = effort.plan().primary(effort.stratum.relations[relation]);
            layout.split(self.rows[relation].0.key(row), |key, member| {
                lists[relation].push_row(key, member)
            });
        }
        Ok(lists
            .into_iter()
            .map(|list| effort.inserter().table_of(list))
            .collect::<Result<_, _>>()?)
    }
}

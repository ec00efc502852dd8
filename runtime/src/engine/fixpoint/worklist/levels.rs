//! Gives each node of a graph a *level*, such that every edge leads to a higher level, except for
//! the edges that close a cycle.
//!
//! ```text
//! edges    1 -> 2, 1 -> 4, 2 -> 3, 3 -> 4, and 3 -> 2, which closes a cycle
//! node     1  2  3  4
//! level    0  1  2  3
//! ```

use std::sync::{Arc, Mutex, PoisonError};

use terrine_common::Error;
use terrine_plan::IndexId;

use crate::storage::{KeyInterner, Table, Word};
use crate::tuning::Tuning;

pub(crate) struct Levels {
    nodes: KeyInterner,
    levels: Vec<u32>,
}

/// The levels of each graph, by the index that holds its edges. They are cached because several
/// recursions often flow along the same graph.
#[derive(Default)]
pub(crate) struct LevelCache(Mutex<Vec<(IndexId, Arc<Entry>)>>);

type Entry = Mutex<Option<Arc<Levels>>>;

impl LevelCache {
    pub fn get_or_make(
        &self,
        edges: IndexId,
        make: impl FnOnce() -> Result<Levels, Error>,
    ) -> Result<Arc<Levels>, Error> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let at = all
            .iter()
            .position(|(own, _)| *own == edges)
            .unwrap_or_else(|| {
                all.push((edges, Arc::default()));
                all.len() - 1
            });
        let entry = Arc::clone(&all[at].1);
        drop(all);
        let mut known = entry.lock().unwrap_or_else(PoisonError::into_inner);
        let levels = known.take().map_or_else(|| make().map(Arc::new), Ok)?;
        Ok(Arc::clone(known.insert(levels)))
    }
}

impl Levels {
    /// `edges` maps a node to its successors.
    pub fn new(edges: &Table, tuning: &Tuning) -> Result<Self, Error> {
        tuning.check_keys(edges.group_count())?;
        let mut nodes = KeyInterner::distinct(1, edges.iter().map(|(node, _)| node[0]).collect());
        let (mut starts, mut targets) = (
            Vec::with_capacity(nodes.len() + 2),
            Vec::with_capacity(edges.rows()),
        );
        starts.push(0);
        for (_, successors) in edges.iter() {
            for next in successors.members() {
                targets.push(nodes.intern(&[next], tuning)? as u32);
            }
            starts.push(targets.len());
        }
        starts.resize(nodes.len() + 1, targets.len());
        let graph = Graph { starts, targets };

        let mut levels = vec![0; nodes.len()];
        let mut placed = vec![false; nodes.len()];
        for node in graph.postorder().into_iter().rev() {
            placed[node] = true;
            for next in graph.successors(node).filter(|&next| !placed[next]) {
                levels[next] = levels[next].max(levels[node] + 1);
            }
        }
        Ok(Self { nodes, levels })
    }

    /// The node's level. Zero for a word that is not in the graph.
    pub fn of(&self, node: Word) -> u32 {
        self.nodes.find(&[node]).map_or(0, |node| self.levels[node])
    }
}

struct Graph {
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Graph {
    fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        let edges = self.starts[node]..self.starts[node + 1];
        self.targets[edges].iter().map(|&next| next as usize)
    }

    /// The nodes in depth-first postorder. The search starts from the nodes with no predecessor, so
    /// that each loop is entered at its head.
    fn postorder(&self) -> Vec<usize> {
        let count = self.starts.len() - 1;
        let mut entered = vec![false; count];
        self.targets
            .iter()
            .for_each(|&next| entered[next as usize] = true);
        let (mut seen, mut order, mut stack) =
            (vec![false; count], Vec::with_capacity(count), Vec::new());
        for root in (0..count).filter(|&node| !entered[node]).chain(0..count) {
            if !std::mem::replace(&mut seen[root], true) {
                stack.push((root, self.successors(root)));
            }
            while let Some((node, successors)) = stack.last_mut() {
                if let Some(next) = successors.find(|&next| !seen[next]) {
                    seen[next] = true;
                    stack.push((next, self.successors(next)));
                } else {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
        order
    }
}

//! Places the nodes of a graph in rows, so that edges point down but for those that close a cycle.
//!
//! A layer that is wider than the page is wrapped, so labels keep their size in any graph.

use terrine_common::sorted::Sort;

use crate::figures::Edge;

pub(super) const WIDTH: f64 = 1160.0;
pub(super) const NODE_HEIGHT: f64 = 22.0;

/// Between two nodes of a row, two rows of a layer, and two layers.
const GAP: f64 = 14.0;
const ROW_GAP: f64 = 8.0;
const LAYER_GAP: f64 = 30.0;

/// How often each layer is ordered by where its neighbours are.
const SWEEPS: usize = 4;

pub(super) struct Layout {
    /// The middle of each node.
    pub centres: Vec<(f64, f64)>,
    pub height: f64,
}

pub(super) fn layout(widths: &[f64], edges: &[Edge]) -> Layout {
    let (mut layers, mut neighbours) =
        (layers(widths.len(), edges), vec![Vec::new(); widths.len()]);
    for edge in edges.iter().filter(|edge| edge.from != edge.to) {
        neighbours[edge.from].push(edge.to);
        neighbours[edge.to].push(edge.from);
    }
    let mut layout = Layout {
        centres: vec![(WIDTH / 2.0, 0.0); widths.len()],
        height: 0.0,
    };
    for _ in 0..SWEEPS {
        layout.height = 0.0;
        for layer in &mut layers {
            let pull = |node: usize| {
                let all = neighbours[node].iter().chain([&node]);
                all.map(|&other| layout.centres[other].0).sum::<f64>()
                    / (neighbours[node].len() + 1) as f64
            };
            let mut pulled = Vec::from_iter(layer.iter().map(|&node| (pull(node), node)));
            // The pulls are positions on the page, and so not negative: their bits are in order.
            pulled.order_by_key(|&(pull, _)| pull.to_bits());
            *layer = pulled.into_iter().map(|(_, node)| node).collect();
            layout.add_layer(layer, widths);
        }
    }
    layout
}

impl Layout {
    /// Nodes are dealt to the rows in turn, so that each stays near its place from left to right.
    fn add_layer(&mut self, layer: &[usize], widths: &[f64]) {
        let row = |first: usize, rows: usize| layer.iter().copied().skip(first).step_by(rows);
        let width = |first, rows| row(first, rows).map(|node| widths[node] + GAP).sum::<f64>();
        let fits = |&rows: &usize| (0..rows).all(|first| width(first, rows) <= WIDTH - GAP);
        let rows = (1..layer.len()).find(fits).unwrap_or(layer.len());
        self.height += LAYER_GAP / 2.0;
        for first in 0..rows {
            let spare = (WIDTH - width(first, rows)) / (row(first, rows).count() + 1) as f64;
            let mut x = 0.0;
            for node in row(first, rows) {
                x += spare + widths[node] + GAP;
                let middle = x - (widths[node] + GAP) / 2.0;
                self.centres[node] = (middle, self.height + NODE_HEIGHT / 2.0);
            }
            self.height += NODE_HEIGHT + ROW_GAP;
        }
        self.height += LAYER_GAP / 2.0 - ROW_GAP;
    }
}

/// Each node is below all that lead to it, and just above its first reader.
fn layers(count: usize, edges: &[Edge]) -> Vec<Vec<usize>> {
    let mut readers = vec![Vec::new(); count];
    edges
        .iter()
        .for_each(|edge| readers[edge.from].push(edge.to));
    let order = order(&readers);
    let mut positions = vec![0; count];
    (order.iter().enumerate()).for_each(|(at, &node)| positions[node] = at);
    let later = |node: usize| {
        let positions = &positions;
        (readers[node].iter().copied()).filter(move |&reader| positions[reader] > positions[node])
    };
    let mut depths = vec![0_usize; count];
    for &node in &order {
        later(node).for_each(|reader| depths[reader] = depths[reader].max(depths[node] + 1));
    }
    for &node in order.iter().rev() {
        if let Some(first) = later(node).map(|reader| depths[reader]).min() {
            depths[node] = first - 1;
        }
    }
    let mut layers = vec![Vec::new(); depths.iter().max().map_or(0, |deepest| deepest + 1)];
    (0..count).for_each(|node| layers[depths[node]].push(node));
    layers.retain(|layer| !layer.is_empty());
    layers
}

/// The reverse of the order in which a depth-first search leaves the nodes: only the edges that
/// close a cycle go against it.
fn order(readers: &[Vec<usize>]) -> Vec<usize> {
    let (mut seen, mut left) = (vec![false; readers.len()], Vec::new());
    for root in 0..readers.len() {
        let mut path =
            Vec::from_iter((!std::mem::replace(&mut seen[root], true)).then_some((root, 0)));
        while let Some((node, next)) = path.pop() {
            let Some(&reader) = readers[node].get(next) else {
                left.push(node);
                continue;
            };
            path.push((node, next + 1));
            path.extend((!std::mem::replace(&mut seen[reader], true)).then_some((reader, 0)));
        }
    }
    left.reverse();
    left
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_fit_the_page_and_edges_point_down_outside_cycles() {
        let pairs = (2..300).flat_map(|node| [(node / 2, node), (node / 3, node)]);
        let pairs = pairs.chain([(0, 1), (300, 301), (301, 300), (301, 301), (299, 300)]);
        let edges = Vec::from_iter(pairs.map(|(from, to)| Edge {
            from,
            to,
            is_settled: false,
        }));
        let widths = Vec::from_iter((0..302).map(|node| f64::from(40 + node * 37 % 260)));
        let Layout { centres, height } = layout(&widths, &edges);
        for edge in edges.iter().filter(|edge| edge.from != 301) {
            assert!(centres[edge.from].1 < centres[edge.to].1);
        }
        for (node, &(x, y)) in centres.iter().enumerate() {
            assert!(x >= widths[node] / 2.0 && x + widths[node] / 2.0 <= WIDTH && y < height);
            for (other, &(left, top)) in centres[..node].iter().enumerate() {
                let is_beside = (x - left).abs() >= (widths[node] + widths[other]) / 2.0;
                assert!(is_beside || (y - top).abs() >= NODE_HEIGHT);
            }
        }
    }
}

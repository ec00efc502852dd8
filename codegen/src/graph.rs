//! The two algorithms on graphs that the compiler needs. Nodes are numbered from zero.

/// The strongly connected components of `count` nodes. Each component comes after the components
/// that it has edges to, and of two unrelated components the one with later nodes comes first.
///
/// This is Kosaraju's algorithm, with no recursion, as a chain of relations may be very long.
pub(crate) fn components(count: usize, edges: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let (mut successors, mut predecessors) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for &(from, to) in edges.iter().rev() {
        successors[from].push(to);
        predecessors[to].push(from);
    }
    // The order in which a search against the edges finishes the nodes.
    let (mut is_seen, mut is_finished) = (vec![false; count], vec![false; count]);
    let (mut finished, mut stack) = (Vec::new(), Vec::new());
    for root in 0..count {
        stack.push(root);
        while let Some(&node) = stack.last() {
            if !std::mem::replace(&mut is_seen[node], true) {
                stack.extend(predecessors[node].iter().filter(|&&next| !is_seen[next]));
            } else if stack.pop().is_some() && !std::mem::replace(&mut is_finished[node], true) {
                finished.push(node);
            }
        }
    }
    let (mut is_taken, mut components) = (vec![false; count], Vec::new());
    while let Some(root) = finished.pop() {
        let mut component = Vec::new();
        stack.push(root);
        while let Some(node) = stack.pop() {
            if !std::mem::replace(&mut is_taken[node], true) {
                component.push(node);
                stack.extend(&successors[node]);
            }
        }
        if !component.is_empty() {
            components.push(component);
        }
    }
    components
}

/// Classes of nodes, each of which one of its nodes stands for.
pub(crate) struct UnionFind {
    parents: Vec<usize>,
    /// For each root, a bound on the height of its tree, which is at most logarithmic.
    ranks: Vec<u8>,
}

impl UnionFind {
    /// Each node is in a class of its own.
    pub fn new(count: usize) -> Self {
        Self {
            parents: (0..count).collect(),
            ranks: vec![0; count],
        }
    }

    pub fn find(&self, mut node: usize) -> usize {
        while self.parents[node] != node {
            node = self.parents[node];
        }
        node
    }

    /// Merges the classes of two nodes, and tells whether they were different.
    pub fn union(&mut self, one: usize, other: usize) -> bool {
        let (one, other) = (self.find(one), self.find(other));
        if one == other {
            return false;
        }
        if self.ranks[one] < self.ranks[other] {
            self.parents[one] = other;
        } else {
            self.parents[other] = one;
            self.ranks[one] += u8::from(self.ranks[one] == self.ranks[other]);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every graph of four nodes, against the closure of its edges.
    #[test]
    fn components_are_the_cycles_in_the_order_of_their_edges() {
        let pairs = Vec::from_iter((0..16).map(|at| (at / 4, at % 4)).filter(|(a, b)| a != b));
        for chosen in 0..1 << pairs.len() {
            let edges = (0..pairs.len()).filter(|at| chosen >> at & 1 == 1);
            let edges = Vec::from_iter(edges.map(|at| pairs[at]));
            let mut reaches: [[bool; 4]; 4] = std::array::from_fn(|from| {
                std::array::from_fn(|to| from == to || edges.contains(&(from, to)))
            });
            for (via, from, to) in (0..64).map(|at| (at / 16, at / 4 % 4, at % 4)) {
                reaches[from][to] |= reaches[from][via] && reaches[via][to];
            }
            let found = components(4, &edges);
            assert_eq!(found.concat().len(), 4);
            let place = |node| found.iter().position(|own| own.contains(&node)).unwrap();
            for &(from, to) in &pairs {
                assert_eq!(
                    place(from) == place(to),
                    reaches[from][to] && reaches[to][from]
                );
                assert!(!reaches[from][to] || place(to) <= place(from));
            }
        }
    }

    #[test]
    fn a_union_joins_whole_classes() {
        let mut classes = UnionFind::new(5);
        assert!(classes.union(0, 1) && classes.union(2, 3) && classes.union(1, 3));
        assert!(!classes.union(0, 2));
        assert_eq!(classes.find(0), classes.find(3));
        assert_eq!(classes.find(4), 4);
    }
}

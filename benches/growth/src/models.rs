//! For each shape, a function that takes its `n` and gives the rows of its `out`, in any order.
//! None uses the engine, and none is worse than n log n.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use terrine::{F32, Symbol};

/// The `n` of a program whose input has `n` rows.
pub fn length(size: i32) -> i32 {
    size
}

/// The `n` of a program whose input is an `n` by `n` grid.
pub fn side(size: i32) -> i32 {
    size.isqrt()
}

pub fn exists_greater(n: i32) -> Vec<(i32,)> {
    vec![(3 * (n - 1),)]
}

pub fn exists_infinite(_: i32) -> Vec<()> {
    vec![()]
}

pub fn exists_only(n: i32) -> Vec<()> {
    Vec::from_iter((n > 1).then_some(()))
}

pub fn float_equality_join(n: i32) -> Vec<(F32,)> {
    (0..n).step_by(2).map(|x| (F32::new(x as f32),)).collect()
}

pub fn magic_one_source(n: i32) -> Vec<(i32,)> {
    let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter((5 < n).then_some(5)));
    while let Some(node) = pending.pop() {
        let next = (1..4).map(|k| (7 * node + k) % n);
        pending.extend(next.filter(|&to| seen.insert((to,))));
    }
    seen.into_iter().collect()
}

pub fn next_min(n: i32) -> Vec<(i32, i32)> {
    (1..n).map(|i| (7 * (i - 1), 7 * i)).collect()
}

pub fn offset_join(n: i32) -> Vec<(i32, i32)> {
    (1..n).map(|i| (4 * (i - 1), 4 * i)).collect()
}

pub fn range_lookup(n: i32) -> Vec<(i32, i32)> {
    (0..n).map(|i| (16 * i, 16 * i + 3)).collect()
}

pub fn range_recursive(n: i32) -> Vec<(i32,)> {
    (0..n).map(|x| (x,)).collect()
}

pub fn rank(n: i32) -> Vec<(i32,)> {
    (0..n.min(5)).map(|i| (3 * i,)).collect()
}

pub fn regex_cache_cliff(n: i32) -> Vec<(Symbol, Symbol)> {
    let row = |i| {
        (
            format!("fn_abc{i}xy").into(),
            format!("fn_[a-z]*{i}x.*").into(),
        )
    };
    (0..n.min(200)).map(row).collect()
}

pub fn subsume_float(n: i32) -> Vec<(i32, F32)> {
    // The distances are whole and below 2^24, so floats add them exactly.
    let distances = distances(n).into_iter().map(|d| F32::new(d as f32));
    (0..).zip(distances).collect()
}

pub fn subsume_widen(n: i32) -> Vec<(i32, i32, i32)> {
    vec![(1, 0, n)]
}

pub fn subsume_with_predecessor(n: i32) -> Vec<(i32, i32, i32)> {
    let distances = distances(n);
    let mut rows = vec![(0, 0, 0)];
    for (from, distance) in (0..).zip(&distances) {
        let reached = roads(n, from).map(|(to, length)| (to, distance + length, from));
        rows.extend(reached.filter(|&(to, distance, _)| distance == distances[to as usize]));
    }
    rows
}

/// The neighbours of a node of the grid, each with the length of the road to it.
fn roads(n: i32, from: i32) -> impl Iterator<Item = (i32, i32)> {
    let (row, column) = (from / n, from % n);
    let steps = [
        (column > 0, -1),
        (column < n - 1, 1),
        (row > 0, -n),
        (row < n - 1, n),
    ];
    steps
        .into_iter()
        .filter(|step| step.0)
        .map(move |(_, step)| {
            let to = from + step;
            let mixed = from
                .wrapping_mul(7919)
                .wrapping_add(to)
                .wrapping_mul(1_103_515_245);
            (to, 1 + (mixed.cast_unsigned() >> 22).cast_signed())
        })
}

/// From node 0 to each node of the grid, by Dijkstra's algorithm.
fn distances(n: i32) -> Vec<i32> {
    let mut distances = vec![i32::MAX; (n * n) as usize];
    let mut pending = BinaryHeap::from([Reverse((0, 0))]);
    while let Some(Reverse((distance, node))) = pending.pop() {
        if distance < distances[node as usize] {
            distances[node as usize] = distance;
            pending.extend(roads(n, node).map(|(to, length)| Reverse((distance + length, to))));
        }
    }
    distances
}

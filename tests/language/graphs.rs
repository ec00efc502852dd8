//! The classic graph programs against hand-written datafrog, on graphs of several shapes.

use datafrog::{Iteration, Relation};
use terrine::Options;

use crate::support::{chain, random_edges};

type Edge = (u32, u32);

fn graphs() -> Vec<Vec<Edge>> {
    let scatter = |node: u32| node.wrapping_mul(0x9e37_79b9);
    let grid = (0..144)
        .flat_map(|n| [(n, n + 1), (n, n + 12)])
        .filter(|&(a, b)| b - a > 1 || b % 12 > 0);
    vec![
        Vec::new(),
        chain(120).collect(),
        chain(99).chain([(99, 0)]).collect(),
        grid.collect(),
        (1..150)
            .flat_map(|leaf| [(0, leaf), (leaf, 0), (leaf, leaf + 1)])
            .collect(),
        random_edges(60, 600),
        random_edges(12_000, 9_000),
        random_edges(200, 280)
            .into_iter()
            .map(|(a, b)| (scatter(a), scatter(b)))
            .collect(),
    ]
}

/// Runs the instance on each graph, on one thread and on two.
macro_rules! compare {
    ($db:ident.$output:ident, $expected:ident) => {
        for (index, edges) in graphs().into_iter().enumerate() {
            let expected = $expected(&edges);
            for threads in [1, 2] {
                $db.edge.clear();
                $db.run().unwrap();
                $db.edge.extend(edges.iter().copied());
                $db.run_with(Options::new().threads(threads)).unwrap();
                assert!(
                    $db.$output.to_vec() == expected,
                    "graph {index}, {threads} threads"
                );
            }
        }
    };
}

fn closure(edges: &[Edge]) -> Vec<Edge> {
    let backward = Relation::from_iter(edges.iter().map(|&(x, y)| (y, x)));
    let mut iteration = Iteration::new();
    let path = iteration.variable::<Edge>("path");
    path.extend(edges);
    while iteration.changed() {
        path.from_join(&path, &backward, |_, &z, &x| (x, z));
    }
    path.complete().elements
}

fn same_generation(edges: &[Edge]) -> Vec<Edge> {
    let edges = Relation::from_vec(edges.to_vec());
    let mut iteration = Iteration::new();
    let same = iteration.variable::<Edge>("same");
    let half = iteration.variable::<Edge>("half");
    let siblings = Relation::from_join(&edges, &edges, |_, &x, &y| (x, y));
    same.extend(siblings.iter().filter(|(x, y)| x != y));
    while iteration.changed() {
        half.from_join(&same, &edges, |_, &b, &x| (b, x));
        same.from_join(&half, &edges, |_, &x, &y| (x, y));
    }
    same.complete().elements
}

fn triangles(edges: &[Edge]) -> Vec<(u32, u32, u32)> {
    let forward = Relation::from_vec(edges.to_vec());
    let backward = Relation::from_iter(edges.iter().map(|&(a, b)| (b, a)));
    let open = Relation::from_join(&backward, &forward, |&b, &a, &c| ((c, a), b));
    let closing = Relation::from_iter(edges.iter().map(|&edge| (edge, ())));
    Relation::from_join(&open, &closing, |&(c, a), &b, ()| (a, b, c)).elements
}

fn one_way(edges: &[Edge]) -> Vec<Edge> {
    let paths = closure(edges);
    let back = Relation::from_iter(paths.iter().map(|&(x, y)| (y, x)));
    let mut iteration = Iteration::new();
    let candidates = iteration.variable::<(Edge, ())>("candidates");
    let kept = iteration.variable::<Edge>("kept");
    candidates.extend(paths.into_iter().map(|path| (path, ())));
    while iteration.changed() {
        kept.from_antijoin(&candidates, &back, |&path, ()| path);
    }
    kept.complete().elements
}

#[test]
fn transitive_closure_in_each_shape() {
    let mut db = run! {
        input edge(u32, u32); output left(u32, u32); output right(u32, u32); output both(u32, u32);
        left(x, y), right(x, y), both(x, y) :- edge(x, y);
        left(x, z) :- left(x, y), edge(y, z);
        right(x, z) :- edge(x, y), right(y, z);
        both(x, z) :- both(x, y), both(y, z);
    };
    compare!(db.left, closure);
    compare!(db.right, closure);
    compare!(db.both, closure);
}

#[test]
fn transitive_closure_by_mutual_recursion() {
    let mut db = run! {
        input edge(u32, u32); relation odd(u32, u32); relation even(u32, u32); output path(u32, u32);
        odd(x, y) :- edge(x, y);
        even(x, z) :- odd(x, y), edge(y, z);
        odd(x, z) :- edge(x, y), even(y, z);
        path(x, y) :- (odd(x, y); even(x, y));
    };
    compare!(db.path, closure);
}

#[test]
fn nodes_of_the_same_generation() {
    let mut db = run! {
        input edge(u32, u32); output same(u32, u32);
        same(x, y) :- edge(p, x), edge(p, y), x != y;
        same(x, y) :- edge(a, x), same(a, b), edge(b, y);
    };
    compare!(db.same, same_generation);
}

#[test]
fn directed_triangles() {
    let mut db = run! {
        input edge(u32, u32); output triangle(u32, u32, u32);
        triangle(a, b, c) :- edge(a, b), edge(b, c), edge(c, a);
    };
    compare!(db.triangle, triangles);
}

#[test]
fn paths_with_no_way_back() {
    let mut db = run! {
        input edge(u32, u32); relation path(u32, u32); output no_return(u32, u32);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z);
        no_return(x, y) :- path(x, y), !path(y, x);
    };
    compare!(db.no_return, one_way);
}

/// Tables this large are split into shards and probed in batches.
#[test]
fn a_large_closure_grows_in_steps() {
    let edges = random_edges(100_000, 66_000);
    let mut db = run! {
        input edge(u32, u32); output path(u32, u32);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), path(y, z);
    };
    for (threads, step) in [2, 1, 2].into_iter().zip(edges.chunks(22_000)) {
        db.edge.extend(step.iter().copied());
        db.run_with(Options::new().threads(threads)).unwrap();
    }
    assert!(db.path.to_vec() == closure(&edges));
}

/// Which of two atoms is the cheaper to follow first shows only in the rows.
#[test]
fn a_cyclic_join_is_right_whichever_order_suits_the_data() {
    let hubs: Vec<Edge> = (0..3_000).map(|n| (n % 10, n)).collect();
    let sparse = random_edges(3_000, 3_000);
    let starts: Vec<Edge> = random_edges(2_999, 2_000)
        .into_iter()
        .map(|(a, b)| (a % 10, b))
        .collect();
    let turned: Vec<Edge> = starts.iter().map(|&(a, b)| (b, a)).collect();
    for (start, left, right) in [(&starts, &hubs, &sparse), (&turned, &sparse, &hubs)] {
        let mut db = run! {
            input start(u32, u32); input left(u32, u32); input right(u32, u32); input rung(u32, u32);
            output square(u32, u32);
            square(c, d) :- start(a, b), left(a, c), right(b, d), rung(c, d);
        };
        let rungs = random_edges(3_001, 20_000);
        db.start.extend(start.iter().copied());
        db.left.extend(left.iter().copied());
        db.right.extend(right.iter().copied());
        db.rung.extend(rungs.iter().copied());
        db.run().unwrap();

        let [start, left, right] =
            [start, left, right].map(|edges| Relation::from_vec(edges.clone()));
        let half = Relation::from_join(&start, &left, |_, &b, &c| (b, c));
        let mut expected = Relation::from_join(&half, &right, |_, &c, &d| (c, d)).elements;
        let rungs = Relation::from_vec(rungs);
        expected.retain(|pair| rungs.binary_search(pair).is_ok());
        assert!(!expected.is_empty());
        assert_eq!(db.square.to_vec(), expected);
    }
}

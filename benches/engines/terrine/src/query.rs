//! Times queries for what one node reaches, from nodes that no edge enters, with no `run()`.
//! Each answer is checked against a plain search.

use std::collections::BTreeSet;

use bench_harness::Job;

use crate::options;
use crate::tc_query::Db;

const CALLS: usize = 101;

pub fn evaluate(job: &mut Job) {
    let mut edges = job.input::<(i32, i32)>("edge");
    let mut db = Db::new();
    db.edge.extend(edges.iter().copied());
    edges.sort_unstable();
    let entered: BTreeSet<i32> = edges.iter().map(|&(_, to)| to).collect();
    let roots = edges
        .iter()
        .map(|&(from, _)| from)
        .filter(|from| !entered.contains(from));
    for root in roots.take(CALLS) {
        let options = options(job);
        let answer = job.time(|| db.reachable_with(root, options));
        assert_eq!(
            answer.expect("the query has no limits"),
            search(&edges, root)
        );
    }
}

fn search(sorted_edges: &[(i32, i32)], root: i32) -> Vec<(i32,)> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![root]);
    while let Some(node) = pending.pop() {
        let first = sorted_edges.partition_point(|&(from, _)| from < node);
        let leaving = sorted_edges[first..]
            .iter()
            .take_while(|&&(from, _)| from == node);
        pending.extend(leaving.map(|&(_, to)| to).filter(|&to| seen.insert((to,))));
    }
    seen.into_iter().collect()
}

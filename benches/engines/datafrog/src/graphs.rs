//! The graph programs as a datafrog user would tune them: chosen keys, a deduplicated middle for
//! a three-way join, and a leapjoin for the cycle. Sorting the inputs is timed, as every engine's
//! indexing is.

use bench_harness::Job;
use datafrog::{Iteration, Relation, RelationLeaper};

type Pair = (i32, i32);

fn flip(&(a, b): &Pair) -> Pair {
    (b, a)
}

pub fn transitive_closure(job: &mut Job) {
    let edge = job.input::<Pair>("edge");
    let path_by_end = job.time(|| {
        let edge = Relation::from_vec(edge);
        let mut iteration = Iteration::new();
        let path_by_end = iteration.variable("path");
        path_by_end.extend(edge.iter().map(flip));
        while iteration.changed() {
            path_by_end.from_join(&path_by_end, &edge, |_, &x, &z| (z, x));
        }
        path_by_end.complete()
    });
    job.output("path", path_by_end.iter().map(flip));
}

pub fn reach(job: &mut Job) {
    let (edge, start) = (job.input::<Pair>("edge"), job.input::<(i32,)>("start"));
    let reached = job.time(|| {
        let edge = Relation::from_vec(edge);
        let mut iteration = Iteration::new();
        let reached = iteration.variable("reached");
        reached.extend(start.iter().map(|&(x,)| (x, ())));
        while iteration.changed() {
            reached.from_join(&reached, &edge, |_, (), &y| (y, ()));
        }
        reached.complete()
    });
    job.output("reached", reached.iter().map(|&(x, ())| (x,)));
}

pub fn same_generation(job: &mut Job) {
    let edge = job.input::<Pair>("edge");
    let same = job.time(|| {
        let edge = Relation::from_vec(edge);
        let mut iteration = Iteration::new();
        let same = iteration.variable::<Pair>("same");
        let half_step = iteration.variable::<Pair>("half_step");
        let siblings = Relation::from_join(&edge, &edge, |_, &x, &y| (x, y));
        same.extend(siblings.iter().filter(|(x, y)| x != y));
        while iteration.changed() {
            half_step.from_join(&same, &edge, |_, &b, &x| (b, x));
            same.from_join(&half_step, &edge, |_, &x, &y| (x, y));
        }
        same.complete()
    });
    job.output("same", same.elements);
}

pub fn triangles(job: &mut Job) {
    let edge = job.input::<Pair>("edge");
    let triangle = job.time(|| {
        let edge = Relation::from_vec(edge);
        let reverse = Relation::from_map(&edge, flip);
        let third = (
            edge.extend_with(|&(_, b)| b),
            reverse.extend_with(|&(a, _)| a),
        );
        Relation::from_leapjoin(&edge, third, |&(a, b), &c| (a, b, c))
    });
    job.output("triangle", triangle.elements);
}

pub fn horn(job: &mut Job) {
    let (rule, fact) = (
        job.input::<(i32, i32, i32)>("rule"),
        job.input::<(i32,)>("fact"),
    );
    let holds = job.time(|| {
        let by_left: Relation<_> = rule.iter().map(|&(x, y, z)| (y, (z, x))).collect();
        let mut iteration = Iteration::new();
        let holds = iteration.variable("holds");
        let awaits_right = iteration.variable::<Pair>("awaits_right");
        holds.extend(fact.iter().map(|&(x,)| (x, ())));
        while iteration.changed() {
            awaits_right.from_join(&holds, &by_left, |_, (), &rest| rest);
            holds.from_join(&holds, &awaits_right, |_, (), &x| (x, ()));
        }
        holds.complete()
    });
    job.output("holds", holds.iter().map(|&(x, ())| (x,)));
}

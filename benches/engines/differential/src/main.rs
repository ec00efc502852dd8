//! The worker for differential dataflow: `crdt`, written by hand, under the removals of the
//! benchmark.

use std::cell::RefCell;
use std::collections::HashMap;
use std::process::ExitCode;
use std::rc::Rc;

use bench_harness::{Job, removals, time};
use differential_dataflow::VecCollection;
use differential_dataflow::input::Input;
use differential_dataflow::operators::Iterate;

/// A clock and a site.
type Id = (i32, i32);
type Rows<'scope, R> = VecCollection<'scope, usize, R>;

fn main() -> ExitCode {
    bench_harness::main(&[("crdt:removals", evaluate)])
}

/// `inserts` has each element with its parent.
fn next_visible<'scope>(
    inserts: Rows<'scope, (Id, Id)>,
    removes: Rows<'scope, Id>,
) -> Rows<'scope, (Id, Id)> {
    let children = inserts.clone().map(|(child, parent)| (parent, child));
    let before = children
        .clone()
        .join_map(children.clone(), |_, &a, &b| (a, b))
        .filter(|(a, b)| a > b)
        .distinct();
    let far_before = before
        .clone()
        .map(|(a, b)| (b, a))
        .join_map(before.clone(), |_, &a, &c| (a, c))
        .distinct();
    let next_sibling = before
        .clone()
        .map(|pair| (pair, ()))
        .antijoin(far_before)
        .map(|(pair, ())| pair);
    let has_later = before.clone().map(|(a, _)| a).distinct();
    let last_children = inserts
        .clone()
        .antijoin(has_later)
        .map(|(child, parent)| (parent, child));
    let after_subtree = next_sibling.clone().iterate(|scope, after| {
        let inherited =
            after.join_map(last_children.enter(scope), |_, &next, &child| (child, next));
        inherited.concat(next_sibling.enter(scope)).distinct()
    });
    let first_children = inserts
        .clone()
        .antijoin(before.map(|(_, b)| b).distinct())
        .map(|(child, parent)| (parent, child));
    let next = after_subtree
        .antijoin(children.map(|(parent, _)| parent).distinct())
        .concat(first_children)
        .distinct();
    let starts = next
        .clone()
        .semijoin(inserts.map(|(child, _)| child).distinct())
        .antijoin(removes.clone())
        .map(|(a, b)| (b, a));
    let over_removed = next.semijoin(removes.clone());
    let skip = starts.clone().iterate(|scope, skip| {
        skip.join_map(over_removed.enter(scope), |_, &a, &c| (c, a))
            .concat(starts.enter(scope))
            .distinct()
    });
    skip.antijoin(removes).map(|(b, a)| (a, b))
}

fn evaluate(job: &mut Job) {
    let inserts = Vec::from_iter(
        job.input::<(i32, i32, i32, i32)>("insert")
            .into_iter()
            .map(|(a, s, p, q)| ((a, s), (p, q))),
    );
    let removes = job.input::<Id>("remove");
    let rows = timely::execute_directly(move |worker| {
        let (counts, probe) = (
            Rc::new(RefCell::new(HashMap::new())),
            timely::dataflow::ProbeHandle::new(),
        );
        let (mut insert, mut remove) = worker.dataflow(|scope| {
            let ((insert, inserts), (remove, removes), counts) = (
                scope.new_collection(),
                scope.new_collection(),
                Rc::clone(&counts),
            );
            let count = move |(row, _, change): &((Id, Id), usize, isize)| {
                *counts.borrow_mut().entry(*row).or_insert(0) += change
            };
            next_visible(inserts, removes)
                .inspect(count)
                .probe_with(&probe);
            (insert, remove)
        });
        let mut update = |batch: &[(usize, usize)], change: isize| {
            for &(input, row) in batch {
                if input == 0 {
                    insert.update(inserts[row], change)
                } else {
                    remove.update(removes[row], change)
                }
            }
            let now = insert.time() + 1;
            insert.advance_to(now);
            remove.advance_to(now);
            insert.flush();
            remove.flush();
            worker.step_while(|| probe.less_than(&now));
        };
        let all = Vec::from_iter(
            (0..inserts.len())
                .map(|row| (0, row))
                .chain((0..removes.len()).map(|row| (1, row))),
        );
        time(|| update(&all, 1));
        for batch in removals::batches(&[inserts.len(), removes.len()]) {
            time(|| update(&batch, -1));
            update(&batch, 1);
        }
        counts.take()
    });
    job.output(
        "next_visible",
        rows.into_iter()
            .filter(|&(_, count)| count > 0)
            .map(|(((a, s), (b, t)), _)| (a, s, b, t)),
    );
}

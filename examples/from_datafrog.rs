//! Moves one stratum of a hand-written datafrog analysis to `datalog!`, with the `datafrog`
//! feature.
//!
//! The analysis finds dead stores. Reachability and the final join stay in datafrog; liveness, the
//! stratum between them, is now rules.

use datafrog::{Iteration, Relation};
use terrine::datalog;

type Line = u32;

datalog! {
    struct Liveness;

    input next(from: Line, to: Line);
    input reads(at: Line, var: char);
    input writes(at: Line, var: char);
    output live_after(at: Line, var: char);

    live_after(p, x) :- next(p, q), reads(q, x);
    live_after(p, x) :- next(p, q), live_after(q, x), !writes(q, x);
}

/// The edges that control can take from line 1.
fn reachable_edges(next: &Relation<(Line, Line)>) -> Relation<(Line, Line)> {
    let mut iteration = Iteration::new();
    let reached = iteration.variable("reached");
    reached.extend([(1, ())]);
    while iteration.changed() {
        reached.from_join(&reached, next, |_, (), &to| (to, ()));
    }
    Relation::from_join(&reached.complete(), next, |&from, (), &to| (from, to))
}

/// The writes that nothing reads, in:
///
/// ```text
/// 1  a = 1    3  b = a; goto 5    5  return b
/// 2  c = 2    4  b = 3
/// ```
fn dead_stores() -> Result<Vec<(Line, char)>, terrine::Error> {
    let next = Relation::from_vec(vec![(1, 2), (2, 3), (3, 5), (4, 5)]);
    let reads = Relation::from_vec(vec![(3, 'a'), (5, 'b')]);
    let writes = Relation::from_vec(vec![(1, 'a'), (2, 'c'), (3, 'b'), (4, 'b')]);

    let mut db = Liveness::new();
    db.next.extend_from_datafrog(&reachable_edges(&next));
    db.reads.extend_from_datafrog(&reads);
    db.writes.extend_from_datafrog(&writes);
    db.run()?;
    let live_after = Relation::from(&db.live_after);

    let writes = Relation::from_map(&writes, |&write| (write, ()));
    let mut iteration = Iteration::new();
    let (written, dead) = (iteration.variable("written"), iteration.variable("dead"));
    written.insert(writes);
    while iteration.changed() {
        dead.from_antijoin(&written, &live_after, |&write, ()| write);
    }
    Ok(dead.complete().elements)
}

fn main() -> Result<(), terrine::Error> {
    for (line, var) in dead_stores()? {
        println!("line {line}: the value written to {var} is never read");
    }
    Ok(())
}

#[test]
fn unread_and_unreachable_writes_are_dead() {
    assert_eq!(dead_stores().unwrap(), [(2, 'c'), (4, 'b')]);
}

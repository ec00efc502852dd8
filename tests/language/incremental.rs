//! What a later run recomputes. That its rows are right is the subject of the random programs.

use terrine::{Options, datalog};

use crate::support::{Calls, chain};

const LENGTH: u32 = 5_000;
/// More calls than a change of one row can justify, and far fewer than a full run makes.
const FEW: usize = 50;

#[derive(Default)]
struct Work {
    reach: Calls,
    label: Calls,
    open: Calls,
    other: Calls,
}

datalog! {
    struct Layers<'a> { work: &'a Work }
    input edge(u32, u32); input closed(u32); input unrelated(u32);
    output reach(u32); output label(u32); output open(u32); output other(u32);
    reach(0);
    reach(self.work.reach.pass(y)) :- reach(x), edge(x, y);
    label(self.work.label.pass(x)) :- reach(x);
    open(x) :- reach(x), !closed(x), if self.work.open.pass(x) == x;
    other(x) :- unrelated(x), if self.work.other.pass(x) == x;
}

impl Work {
    /// For each stratum, whether it did more than a little since this was last asked.
    fn redone(&self) -> [bool; 4] {
        [&self.reach, &self.label, &self.open, &self.other].map(|calls| calls.take() > FEW)
    }
}

fn solved(work: &Work, options: Options) -> Layers<'_> {
    let mut db = Layers::new(work);
    db.edge.extend(chain(LENGTH));
    db.unrelated.extend((0..LENGTH).map(|n| (n,)));
    db.closed.insert((1,));
    db.run_with(options).unwrap();
    assert_eq!(work.redone(), [true; 4]);
    db
}

#[test]
fn a_run_after_no_real_change_does_nothing() {
    let work = Work::default();
    let mut db = solved(&work, Options::new());
    db.run().unwrap();
    db.edge.insert((0, 1));
    db.edge.remove(&(9, 9));
    db.run().unwrap();
    assert_eq!(work.redone(), [false; 4]);
    assert_eq!(db.open.len(), LENGTH as usize);
}

#[test]
fn an_insertion_costs_what_it_adds() {
    let work = Work::default();
    let mut db = solved(&work, Options::new());
    for end in LENGTH..LENGTH + 3 {
        db.edge.insert((end, end + 1));
        db.run().unwrap();
        assert!(db.open.contains(&(end + 1,)));
        assert_eq!(work.redone(), [false; 4]);
    }
}

#[test]
fn a_change_under_a_negation_costs_what_it_changes() {
    let work = Work::default();
    let mut db = solved(&work, Options::new());
    db.closed.insert((2,));
    db.closed.remove(&(1,));
    db.run().unwrap();
    assert!(!db.open.contains(&(2,)) && db.open.contains(&(1,)));
    assert_eq!(work.redone(), [false; 4]);
}

#[test]
fn a_removal_keeps_the_strata_that_it_cannot_reach() {
    let work = Work::default();
    let mut db = solved(&work, Options::new());
    db.unrelated.remove(&(7,));
    db.run().unwrap();
    assert_eq!(db.other.len(), LENGTH as usize - 1);
    assert_eq!(work.redone(), [false; 4]);
}

#[test]
fn rows_that_are_put_back_cost_nothing() {
    let work = Work::default();
    let mut db = solved(&work, Options::new());
    db.edge.remove(&(0, 1));
    db.edge.insert((0, 1));
    db.unrelated.clear();
    db.unrelated.extend((0..LENGTH).rev().map(|n| (n,)));
    db.run().unwrap();
    assert_eq!(
        [&work.reach, &work.label, &work.open, &work.other].map(Calls::take),
        [0; 4]
    );
}

#[test]
fn a_stratum_that_is_solved_afresh_passes_on_only_its_difference() {
    datalog! {
        struct Routes<'a> { calls: &'a Calls }
        input edge(u32, u32);
        relation best(u32, #[min] u32);
        output near(u32, u32);
        best(0, 0);
        best(y, d + 1) :- best(x, d), edge(x, y);
        near(x, d) :- best(x, d), if self.calls.pass(x) == x;
    }
    let calls = Calls::default();
    let mut db = Routes::new(&calls);
    db.edge.extend(chain(LENGTH));
    db.run().unwrap();
    calls.take();
    db.edge.remove(&(LENGTH - 1, LENGTH));
    db.edge.insert((0, LENGTH - 2));
    db.run().unwrap();
    assert!(db.near.contains(&(LENGTH - 1, 2)) && db.near.len() == LENGTH as usize);
    assert!(calls.take() < FEW);
}

#[test]
fn a_run_after_a_one_shot_run_is_right() {
    let work = Work::default();
    let mut db = solved(&work, Options::new().one_shot());
    db.edge.insert((LENGTH, LENGTH + 1));
    db.run().unwrap();
    assert_eq!(db.label.len(), LENGTH as usize + 2);
}

#[test]
fn a_closure_continues_from_its_last_fixpoint() {
    datalog! {
        struct Closure<'a> { calls: &'a Calls }
        input edge(u32, u32); output path(u32, u32);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z), if self.calls.pass(x != z);
    }
    let calls = Calls::default();
    let mut db = Closure::new(&calls);
    db.edge.extend(chain(300));
    db.run().unwrap();
    assert!(calls.take() > 40_000);
    db.edge.insert((300, 301));
    db.run().unwrap();
    assert_eq!(db.path.len(), 301 * 302 / 2);
    assert!(calls.take() <= 3 * 300);
}

/// Scanning one relation for each row of the other would take 10^10 steps.
#[test]
fn a_computed_argument_is_looked_up_also_when_its_relation_grows() {
    let mut db = run! {
        input edge(u32, u32); input marked(u32);
        output near(u32); output equal(u32);
        near(x) :- edge(x, y), marked(y + 1);
        equal(x) :- edge(x, _), marked(y), y == x + 1;
    };
    db.edge.extend(crate::support::chain(100_000));
    db.marked.insert((2,));
    db.run().unwrap();
    db.marked.extend((0..100_000).map(|value| (value,)));
    db.run().unwrap();
    assert_eq!((db.near.len(), db.equal.len()), (99_998, 99_999));
}

#[test]
fn rows_from_a_superseded_value_do_not_outlive_an_insertion() {
    let mut db = run! {
        input edge(u32, u32, u32);
        relation best(u32, #[min] u32); output via(u32, u32);
        best(0, 0);
        via(y, n + w) :- best(x, n), edge(x, y, w);
        best(y, n) :- via(y, n);
    };
    db.edge.extend([(0, 1, 9), (1, 2, 1)]);
    db.run().unwrap();
    db.edge.insert((0, 1, 1));
    db.run().unwrap();
    assert_eq!(db.via.to_vec(), [(1, 1), (1, 9), (2, 2)]);
}

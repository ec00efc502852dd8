//! Proof trees and how they are drawn. The random programs check their steps and heights.

use std::thread::{self, ThreadId};

use terrine::{Options, Proof, datalog};

use crate::support::{Calls, chain};

datalog! {
    #[explain]
    struct Reach;
    input edge(u32, u32); output path(u32, u32);
    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

fn premises(proof: &Proof) -> Vec<String> {
    proof
        .premises()
        .iter()
        .map(|premise| premise.fact().to_string())
        .collect()
}

#[test]
fn a_proof_gives_the_rule_and_its_premises_in_written_order() {
    let mut db = Reach::new();
    db.edge.extend([(1, 2), (2, 3)]);
    db.run().unwrap();
    let proof = db.explain().path(&(1, 3)).unwrap();
    assert_eq!(proof.fact(), "path(1, 3)");
    assert_eq!(
        proof.rule().unwrap().trim_end_matches(';'),
        "path(x, z) :- path(x, y), edge(y, z)"
    );
    assert_eq!(premises(&proof), ["path(1, 2)", "edge(2, 3)"]);
    assert_eq!(proof.height(), 2);

    let leaf = db.explain().edge(&(1, 2)).unwrap();
    assert_eq!(
        (leaf.height(), leaf.rule(), leaf.premises().len()),
        (0, None, 0)
    );
    assert!(db.explain().path(&(3, 1)).is_none());
    assert!(db.explain().edge(&(1, 3)).is_none());
}

#[test]
fn a_later_shortcut_lowers_the_proof() {
    let mut db = Reach::new();
    db.edge.extend(chain(6));
    db.run().unwrap();
    assert_eq!(db.explain().path(&(0, 6)).unwrap().height(), 6);
    db.edge.insert((0, 5));
    db.run().unwrap();
    assert_eq!(db.explain().path(&(0, 6)).unwrap().height(), 2);
}

#[test]
fn the_drawing_shows_negations_conditions_and_aggregates() {
    datalog! {
        #[explain]
        struct Hubs;
        relation edge(u32, u32); relation banned(u32); output hub(u32);
        edge(1, 2); edge(1, 3); banned(2);
        hub(x) :- edge(x, 2), !banned(x), n = count { edge(x, _) }, n > 1, if x.is_power_of_two();
    }
    let mut db = Hubs::new();
    db.run().unwrap();
    let proof = db.explain().hub(&(1,)).unwrap();
    assert_eq!(premises(&proof), ["edge(1, 2)"]);
    let drawing = proof.to_string();
    for part in [
        "hub(1)",
        "edge(1, 2)",
        "!banned(",
        "count",
        "> 1",
        "is_power_of_two",
    ] {
        assert!(drawing.contains(part), "no `{part}` in:\n{drawing}");
    }
}

#[test]
fn merged_rows_and_equivalences_are_proved_from_given_rows() {
    datalog! {
        #[explain]
        struct Merged;
        input edge(u32, u32, u32); output distance(u32, #[min] u32);
        #[equivalence] output same(u32, u32);
        distance(0, 0);
        distance(y, d + w) :- distance(x, d), edge(x, y, w);
        same(x, y) :- edge(x, y, 1);
    }
    let mut db = Merged::new();
    db.edge.extend([(0, 1, 9), (0, 2, 1), (2, 1, 1)]);
    db.run().unwrap();
    let proof = db.explain().distance(&(1, 2)).unwrap();
    assert_eq!(premises(&proof), ["distance(2, 1)", "edge(2, 1, 1)"]);
    assert!(db.explain().distance(&(1, 9)).is_none());
    let drawing = db.explain().same(&(1, 0)).unwrap().to_string();
    assert!(
        drawing.contains("edge(0, 2, 1)") && drawing.contains("edge(2, 1, 1)"),
        "{drawing}"
    );
}

#[test]
fn a_shared_subproof_is_stored_and_drawn_once() {
    datalog! {
        #[explain]
        struct Ladder;
        output left(u32); output right(u32);
        left(0); right(0);
        left(n + 1), right(n + 1) :- left(n), right(n), n < 100;
    }
    let mut db = Ladder::new();
    db.run().unwrap();
    let proof = db.explain().left(&(100,)).unwrap();
    assert_eq!(proof.height(), 100);
    assert!(proof.to_string().lines().count() < 2_000);
    assert_eq!(proof.to_dot().matches("right(50)").count(), 1);
}

#[test]
fn a_proof_of_100_000_steps_is_printed_and_dropped() {
    datalog! {
        #[explain]
        struct Walk;
        input edge(u32, u32); output reach(u32);
        reach(0);
        reach(y) :- reach(x), edge(x, y);
    }
    let mut db = Walk::new();
    db.edge.extend(chain(100_000));
    db.run().unwrap();
    let proof = db.explain().reach(&(100_000,)).unwrap();
    drop(db);
    assert_eq!(proof.height(), 100_000);
    for drawing in [proof.to_string(), proof.to_dot()] {
        assert!(drawing.contains("edge(0, 1)"));
        assert!(
            drawing.len() < 1_000 * 100_000,
            "indentation must not grow without bound"
        );
    }
    assert!(format!("{proof:?}").contains("reach(100000)"));
}

/// What a Graphviz file has outside its quoted strings.
fn structure(dot: &str) -> String {
    let (mut outside, mut quoted, mut chars) = (String::new(), false, dot.chars());
    while let Some(c) = chars.next() {
        match c {
            '"' => quoted = !quoted,
            '\\' if quoted => drop(chars.next()),
            _ if !quoted => outside.push(c),
            _ => {}
        }
    }
    assert!(!quoted, "a string is left open in:\n{dot}");
    outside
}

#[test]
fn text_in_a_row_stays_text_in_graphviz() {
    datalog! {
        #[explain]
        struct Echo;
        input said(String); output heard(String);
        heard(s) :- said(s), s != "\"quiet\"";
    }
    let dot = |text: &str| {
        let mut db = Echo::new();
        db.said.insert((text.to_owned(),));
        db.run().unwrap();
        db.explain().heard(&(text.to_owned(),)).unwrap().to_dot()
    };
    let plain = structure(&dot("plain"));
    assert!(plain.starts_with("digraph") && !plain.contains("quiet"));
    for text in [
        "\"]; a -> b [label=\"",
        "ends in \\",
        "two\nlines",
        "<b>{x|y}</b>",
    ] {
        assert_eq!(structure(&dot(text)), plain);
    }
    // Graphviz would read these as the node's name and as an entity.
    assert!(dot("\\N").contains("\\\\\\\\N"));
    assert!(!dot("&lt;").contains("&lt;"));
}

#[test]
fn an_alternative_that_failed_leaves_no_premise() {
    datalog! {
        #[explain]
        struct Either;
        input a(u32, u32); input b(u32); input c(u32, u32); input d(u32); input n(u32);
        output r(u32);
        r(x) :- n(x), (a(x, y), b(y); c(x, y)), if y > 5, d(y);
    }

    let mut db = Either::new();
    db.n.insert((1,));
    db.a.extend([(1, 2), (1, 6)]);
    db.b.extend([(2,), (6,)]);
    db.c.insert((1, 7));
    db.d.insert((7,));
    db.run().unwrap();
    let proof = db.explain().r(&(1,)).unwrap();
    assert_eq!(premises(&proof), ["n(1)", "c(1, 7)", "d(7)"]);
}

#[test]
fn late_rows_that_a_rule_looks_up_by_a_computed_key_cause_no_cross_product() {
    datalog! {
        #[explain]
        struct Keyed<'a> { calls: &'a Calls }
        input item(u32); relation key(u32); output found(u32);
        key(x) :- item(x);
        found(x) :- item(x), k = self.calls.pass(x ^ 1), key(k);
    }
    let calls = Calls::default();
    let mut db = Keyed::new(&calls);
    db.item.extend((0..4_000).map(|x| (x,)));
    let proof = db.explain().found(&(6,)).unwrap();
    assert_eq!(premises(&proof), ["item(6)", "key(7)"]);
    assert!(calls.take() < 1_000_000);
}

#[test]
fn a_proof_keeps_to_the_threads_of_the_last_run() {
    datalog! {
        #[explain]
        struct Alone<'a> { caller: ThreadId, strays: &'a Calls }
        input n(u32, u32); output pair(u32, u32);
        pair(a, b) :- n(a, x), n(b, y), if match thread::current().id() == self.caller {
            true => x + 1 == y,
            false => self.strays.pass(x + 1 == y),
        };
    }
    let strays = Calls::default();
    let mut db = Alone::new(thread::current().id(), &strays);
    db.n.extend((0..1_000).map(|n| (n, n)));
    db.run_with(Options::new().threads(1)).unwrap();
    assert_eq!(db.explain().pair(&(1, 2)).unwrap().height(), 1);
    assert_eq!(strays.take(), 0);
}

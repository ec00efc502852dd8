//! Whatever stops one process stops all, with its cause.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Barrier;
use std::time::Duration;

use terrine::{CancelToken, ErrorKind, Options};

use crate::{Reach, assert_says, on};

terrine::datalog! {
    #[cluster]
    struct Endless { fails_at: u64 }
    output number(n: u64);
    number(0);
    number(m) :- number(n), for m in [2 * n + 1, 2 * n + 2], if { assert!(m < self.fails_at); true };
}

/// Only process 1 has the options.
fn endless(options: &Options) -> Vec<terrine::Error> {
    // A process that is still connecting when another fails would get the error from `connect`.
    let connected = Barrier::new(3);
    on(3, |process, cluster| {
        let mut db = Endless::new(u64::MAX);
        let joined = db.connect(cluster);
        connected.wait();
        joined.unwrap();
        db.run_with(if process == 1 {
            options.clone()
        } else {
            Options::new()
        })
        .unwrap_err()
    })
}

#[test]
fn a_limit_of_one_process_stops_all() {
    let token = CancelToken::new();
    token.cancel();
    for (options, kind) in [
        (
            Options::new().timeout(Duration::from_millis(50)),
            ErrorKind::Timeout,
        ),
        (Options::new().max_rows(10_000), ErrorKind::RowLimit),
        (Options::new().cancel(token), ErrorKind::Cancelled),
    ] {
        let errors = endless(&options);
        assert!(
            errors.iter().all(|error| error.kind() == kind),
            "{errors:?}"
        );
        assert_says(&errors[2], &["process 1 (127.0.0.1:"]);
    }
}

#[test]
fn the_row_limit_is_for_all_processes_together() {
    for (limit, is_enough) in [(40_000, true), (39_999, false)] {
        let results = on(3, |_, cluster| {
            let mut db = Reach::new();
            db.connect(cluster).unwrap();
            db.edge
                .extend((0..200).map(|node| (node, (node + 1) % 200)));
            db.run_with(Options::new().max_rows(limit)).is_ok()
        });
        assert_eq!(results, [is_enough; 3]);
    }
}

#[test]
fn a_panic_stays_in_its_process_and_fails_the_others() {
    let outcomes = on(2, |process, cluster| {
        let mut db = Endless::new(if process == 1 { 1_000 } else { u64::MAX });
        db.connect(cluster).unwrap();
        catch_unwind(AssertUnwindSafe(|| db.run().unwrap_err())).ok()
    });
    assert_says(outcomes[0].as_ref().unwrap(), &["process 1", "panicked"]);
    assert!(outcomes[1].is_none());
}

#[test]
fn inputs_that_differ_are_refused() {
    let errors = on(3, |process, cluster| {
        let mut db = Reach::new();
        db.connect(cluster).unwrap();
        db.edge.extend([(1, 2), (2, 3 + process as u32 / 2)]);
        [db.run().unwrap_err(), db.run().unwrap_err()]
    });
    errors
        .iter()
        .flatten()
        .for_each(|error| assert_says(error, &["process 2", "other rows for the input `edge`"]));
}

#[test]
fn a_process_that_leaves_early_is_named() {
    let errors = on(2, |process, cluster| {
        let mut db = Reach::new();
        db.connect(cluster).unwrap();
        (process == 0).then(|| db.run().unwrap_err())
    });
    assert_says(errors[0].as_ref().unwrap(), &["process 1", "has left"]);
}

#[test]
fn calls_in_another_order_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let errors = on(2, |process, cluster| {
        let mut db = Reach::new();
        db.connect(cluster).unwrap();
        db.run().unwrap();
        if process == 0 {
            db.write_outputs(folder.path())
        } else {
            db.run()
        }
        .unwrap_err()
    });
    errors
        .iter()
        .for_each(|error| assert_says(error, &["in the same order"]));
}

#[test]
fn a_value_that_serde_changes_is_refused() {
    #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
    struct Lossy {
        #[serde(skip)]
        n: u32,
    }
    terrine::datalog! {
        #[cluster]
        struct Losing;
        input number(n: u32);
        output wrapped(value: Lossy);
        wrapped(Lossy { n }) :- number(n);
    }
    let errors = on(2, |_, cluster| {
        let mut db = Losing::new();
        db.connect(cluster).unwrap();
        db.number.extend((0..100).map(|n| (n,)));
        db.run().unwrap_err()
    });
    errors
        .iter()
        .for_each(|error| assert_says(error, &["Lossy", "arrives as another value"]));
}

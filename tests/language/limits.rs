//! Timeouts, row limits, cancellation and panics, and the state that they leave.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use terrine::{CancelToken, ErrorKind, Options, datalog};

use crate::support::{Calls, chain};

datalog! {
    struct Counter;
    input end(u64); output early(u64); output growing(u64);
    early(x) :- end(x);
    growing(0);
    growing(x + 1) :- growing(x), !early(x);
}

/// Stops an endless run by the given limit, checks what is left, and gives the error.
fn stopped_by(options: Options) -> terrine::Error {
    let mut db = Counter::new();
    db.end.insert((u64::MAX,));
    let error = db.run_with(options).unwrap_err();
    assert!(db.early.is_empty() && db.growing.is_empty());
    assert_eq!(db.end.len(), 1);
    db.end.insert((2,));
    db.run().unwrap();
    assert_eq!(values!(db.growing), [0, 1, 2]);
    assert_eq!(values!(db.early), [2, u64::MAX]);
    error
}

#[test]
fn a_timeout_names_the_growing_relation() {
    let error = stopped_by(Options::new().timeout(Duration::from_millis(200)));
    assert_eq!(error.kind(), ErrorKind::Timeout);
    assert!(error.to_string().contains("growing"), "{error}");
}

#[test]
fn a_timeout_names_the_running_rule() {
    datalog! {
        struct Slow;
        input n(u64); output found(u64);
        found(a) :- n(a);
        found(a) :- n(a), n(b), n(c), if a ^ b ^ c == u64::MAX;
    }
    let mut db = Slow::new();
    db.n.extend((0..10_000).map(|n| (n,)));
    // The limit grows until the run gets as far as the endless rule, however slow the machine is.
    let names_rule = |milliseconds| {
        let limit = Options::new().timeout(Duration::from_millis(milliseconds));
        let message = db.run_with(limit).unwrap_err().to_string();
        message.contains("in the rule `found(a) :- n(a), n(b), n(c)")
    };
    assert!([100, 1_000, 10_000].into_iter().any(names_rule));
}

#[test]
fn a_memory_limit_stops_a_run() {
    let error = stopped_by(Options::new().max_memory(1 << 10));
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    assert!(
        error.to_string().contains("more than 1 KiB of memory"),
        "{error}"
    );
}

#[test]
fn a_row_limit_names_the_growing_relation() {
    let error = stopped_by(Options::new().max_rows(1_000));
    assert_eq!(error.kind(), ErrorKind::RowLimit);
    assert!(error.to_string().contains("growing"), "{error}");
}

#[test]
fn progress_is_reported_and_can_cancel() {
    let token = CancelToken::new();
    let reports = Arc::new(Mutex::new(Vec::new()));
    let options = Options::new().cancel(token.clone()).on_progress({
        let reports = Arc::clone(&reports);
        move |progress| {
            reports.lock().unwrap().push(progress.to_string());
            token.cancel();
        }
    });
    assert_eq!(stopped_by(options).kind(), ErrorKind::Cancelled);
    assert!(!reports.lock().unwrap()[0].is_empty());
}

#[test]
fn a_cancelled_token_stops_even_a_small_run() {
    let token = CancelToken::new();
    token.cancel();
    let mut db = Counter::new();
    db.end.insert((1,));
    assert_eq!(
        db.run_with(Options::new().cancel(token))
            .unwrap_err()
            .kind(),
        ErrorKind::Cancelled
    );
}

#[test]
fn limits_that_are_not_reached_change_nothing() {
    let mut db = Counter::new();
    db.end.insert((99,));
    let options = Options::new()
        .timeout(Duration::MAX)
        .max_rows(1_000)
        .max_memory(usize::MAX)
        .cancel(CancelToken::new());
    db.run_with(options).unwrap();
    assert_eq!(db.growing.len(), 100);
}

#[test]
fn a_row_limit_holds_for_a_run_that_would_end() {
    let mut db = Counter::new();
    db.end.insert((99,));
    let error = db.run_with(Options::new().max_rows(50)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::RowLimit);
}

#[test]
fn a_failed_run_empties_the_outputs_of_an_earlier_one() {
    let mut db = Counter::new();
    db.end.extend([(5,), (u64::MAX,)]);
    db.run().unwrap();
    db.end.remove(&(5,));
    db.run_with(Options::new().max_rows(1_000)).unwrap_err();
    assert!(db.early.is_empty() && db.growing.is_empty());
}

#[test]
fn cancellation_stops_one_huge_join_that_derives_nothing() {
    datalog! {
        struct Huge { token: CancelToken }
        input n(u64); output found(u64);
        found(a) :- n(a), n(b), n(c), if { self.token.cancel(); a + b + c == u64::MAX };
    }
    for threads in [1, 2] {
        let token = CancelToken::new();
        let mut db = Huge::new(token.clone());
        db.n.extend((0..100_000).map(|n| (n,)));
        let outcome = db.run_with(Options::new().cancel(token).threads(threads));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn a_timeout_stops_an_endless_iterator_and_a_huge_aggregate() {
    datalog! { struct Loop; output found(u32); found(1) :- for x in std::iter::repeat(1), x == 0; }
    datalog! {
        struct Sum;
        input n(u32); output total(u64);
        total(s) :- s = sum(u64::from(a ^ b ^ c) % 2) { n(a), n(b), n(c) };
    }
    let brief = || Options::new().timeout(Duration::from_millis(20));
    assert_eq!(
        Loop::new().run_with(brief()).unwrap_err().kind(),
        ErrorKind::Timeout
    );
    let mut db = Sum::new();
    db.n.extend((0..10_000).map(|n| (n,)));
    assert_eq!(db.run_with(brief()).unwrap_err().kind(), ErrorKind::Timeout);
}

#[test]
fn a_row_limit_stops_one_huge_join_before_it_is_stored() {
    datalog! {
        struct Product<'a> { calls: &'a Calls }
        input n(u32); output pair(u32, u32);
        pair(a, self.calls.pass(a ^ b)) :- n(a), n(b);
    }
    for threads in [1, 2] {
        let calls = Calls::default();
        let mut db = Product::new(&calls);
        db.n.extend((0..50_000).map(|n| (n,)));
        let outcome = db.run_with(Options::new().max_rows(200_000).threads(threads));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::RowLimit);
        assert!(calls.take() < 20_000_000);
    }
}

#[test]
fn a_panic_on_any_thread_reaches_the_caller_and_the_next_run_is_right() {
    datalog! {
        struct Fragile<'a> { fault: &'a AtomicUsize }
        input edge(u32, u32); output node(u32); output name(u32, String);
        node(x) :- edge(x, _);
        name(x, {
            assert!(self.fault.load(Ordering::Relaxed) != y as usize, "a fault in a rule");
            y.to_string()
        }) :- node(x), edge(x, y);
    }
    for (threads, row) in [(1, 7), (2, 1), (2, 15_000), (2, 30_000)] {
        let fault = AtomicUsize::new(row);
        let mut db = Fragile::new(&fault);
        db.edge.extend(chain(30_000));
        let run = AssertUnwindSafe(|| db.run_with(Options::new().threads(threads)));
        let panic = catch_unwind(run).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"a fault in a rule"));
        assert!(db.node.is_empty() && db.name.is_empty());
        assert_eq!(db.edge.len(), 30_000);
        fault.store(0, Ordering::Relaxed);
        db.run_with(Options::new().threads(threads)).unwrap();
        assert_eq!((db.node.len(), db.name.len()), (30_000, 30_000));
    }
}

#[test]
fn a_panic_in_a_later_run_loses_no_insertion() {
    let mut db = run! {
        input n(u32); output inverse(u32);
        n(1);
        inverse(12 / x) :- n(x);
    };
    db.n.extend([(0,), (2,)]);
    catch_unwind(AssertUnwindSafe(|| db.run())).unwrap_err();
    assert!(db.inverse.is_empty());
    db.n.remove(&(0,));
    db.run().unwrap();
    assert_eq!(values!(db.inverse), [6, 12]);
}

#[test]
fn a_panic_in_a_trait_of_a_column_leaves_the_instance_usable() {
    static ARMED: AtomicBool = AtomicBool::new(true);
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Clone)]
    struct Touchy(u32);
    impl std::hash::Hash for Touchy {
        fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
            assert!(self.0 != 50 || !ARMED.swap(false, Ordering::Relaxed));
            self.0.hash(state);
        }
    }
    datalog! { struct Hashes; output n(Touchy); n(Touchy(x)) :- for x in 0..100; }
    let mut db = Hashes::new();
    catch_unwind(AssertUnwindSafe(|| db.run())).unwrap_err();
    db.run().unwrap();
    assert_eq!(values!(db.n), Vec::from_iter((0..100).map(Touchy)));
}

#[test]
fn a_row_limit_stops_one_join_into_a_merged_relation() {
    terrine::datalog! {
        struct Sums;
        input n(u32);
        output sum(u32, u32, #[min] u32);
        sum(x, y, x + y) :- n(x), n(y);
    }
    let mut db = Sums::new();
    db.n.extend((0..100_000).map(|n| (n,)));
    let error = db
        .run_with(terrine::Options::new().max_rows(1_000))
        .unwrap_err();
    assert_eq!(error.kind(), terrine::ErrorKind::RowLimit);
}

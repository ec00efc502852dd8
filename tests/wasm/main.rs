//! Uses everything that would read a clock or start a thread, on a target that has neither. A failed
//! assertion traps, and Node then prints the stack.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use terrine::{ErrorKind, Options};

terrine::datalog! {
    #[explain]
    #[profile]
    struct Reach;
    input edge(from: u32, to: u32);
    output path(from: u32, to: u32);
    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

terrine::datalog! {
    struct Endless;
    output natural(n: u64);
    natural(0);
    natural(n + 1) :- natural(n);
}

fn a_run_is_watched_and_explained() -> Result<(), terrine::Error> {
    let (mut db, reports) = (Reach::new(), Arc::new(AtomicUsize::new(0)));
    // Enough rows that a machine with threads would use them.
    db.edge.extend(
        (0..100_000)
            .filter(|node| node % 4 != 3)
            .map(|node| (node, node + 1)),
    );
    let counted = Arc::clone(&reports);
    let options = Options::new()
        .timeout(Duration::from_secs(600))
        .on_progress(move |_| _ = counted.fetch_add(1, Ordering::Relaxed));
    db.run_with(options)?;
    assert_eq!(db.path.len(), 150_000);
    assert!(reports.load(Ordering::Relaxed) > 0);
    assert_eq!(db.stats().rules().count(), 2);

    let proof = db.explain().path(&(0, 2)).expect("the row holds");
    assert!(proof.to_string().contains("edge(1, 2)"));
    let misses = db.why_not().path(&(0, 5))?.expect("the row is missing");
    assert!(misses.to_string().contains("path(0, 5)"));

    db.edge.remove(&(1, 2));
    db.run()?;
    assert!(!db.path.contains(&(0, 2)));
    Ok(())
}

fn a_timeout_ends_an_endless_run() {
    let options = Options::new().timeout(Duration::from_millis(20));
    let error = Endless::new().run_with(options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Timeout);
}

fn a_limit_on_memory_is_refused() {
    let error = Endless::new()
        .run_with(Options::new().max_memory(usize::MAX))
        .unwrap_err();
    assert!(error.to_string().contains("does not tell how much memory"));
}

fn main() {
    a_timeout_ends_an_endless_run();
    a_limit_on_memory_is_refused();
    a_run_is_watched_and_explained().unwrap();
}

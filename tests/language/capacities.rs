//! What exceeds a capacity is an error that names a relation. Each test lowers one capacity.

use terrine::__private::testing::{Tuning, tuned};
use terrine::{Error, ErrorKind, Lattice, Options, datalog};

fn under(tuning: Tuning) -> Options {
    tuned(Options::new(), Box::leak(Box::new(tuning)))
}

#[track_caller]
fn assert_exceeds<T>(result: Result<T, Error>, expected: &str) {
    let error = result.err().expect("a capacity is exceeded");
    assert_eq!(
        (error.kind(), &*error.to_string()),
        (ErrorKind::RowLimit, expected)
    );
}

const FEW_VALUES: Tuning = Tuning {
    most_values: 100,
    ..Tuning::TINY
};
const FEW_KEYS: Tuning = Tuning {
    most_keys: 100,
    ..Tuning::TINY
};

datalog! {
    struct Names;
    input given(name: String);
    input number(n: u32);
    output name(text: String);
    name(x) :- given(x);
    name(n.to_string()) :- number(n);
    query padded(n: u32) -> (text: String) :- for i in 0..n, text = format!("{i:09}");
}

#[test]
fn an_input_with_too_many_values_is_refused_and_stays_whole() {
    let mut db = Names::new();
    db.given.extend((0..100).map(|n| (format!("n{n}"),)));
    db.run_with(under(FEW_VALUES)).unwrap();
    db.given.insert(("one more".into(),));
    assert_exceeds(
        db.run_with(under(FEW_VALUES)),
        "the capacity of 100 distinct values in joined columns was exceeded by the input `given`",
    );
    assert_eq!((db.given.len(), db.name.len()), (101, 0));
    db.run().unwrap();
    assert_eq!(db.name.len(), 101);
}

#[test]
fn a_rule_or_a_query_that_makes_too_many_values_fails() {
    let message = "the capacity of 100 distinct values in joined columns was exceeded while";
    let mut db = Names::new();
    db.number.extend((0..5_000).map(|n| (n,)));
    for threads in [1, 3] {
        let result = db.run_with(under(FEW_VALUES).threads(threads));
        assert_exceeds(result, &format!("{message} `name` was still growing"));
    }
    let error = db.padded_with(500, under(FEW_VALUES)).unwrap_err();
    assert!(error.to_string().starts_with(message), "{error}");
}

#[test]
fn a_lattice_whose_joins_make_too_many_values_fails() {
    #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Bits(u128);

    impl Lattice for Bits {
        fn join(&self, other: &Self) -> Self {
            Self(self.0 | other.0)
        }
    }

    datalog! {
        // Keeps superseded values.
        #[explain]
        struct Collect;
        input bit(n: u32);
        output all(#[lattice] bits: Bits);
        all(Bits(1 << n)) :- bit(n);
    }
    let mut db = Collect::new();
    db.bit.extend((0..70).map(|n| (n,)));
    assert_eq!(
        db.run_with(under(FEW_VALUES)).unwrap_err().kind(),
        ErrorKind::RowLimit
    );
    db.run().unwrap();
    assert!(db.all.contains(&(Bits((1 << 70) - 1),)));
}

datalog! {
    struct Chain;
    input edge(from: u32, to: u32);
    output copy(from: u32, to: u32);
    copy(x, y) :- edge(x, y);
}

fn chain(rows: u32) -> Chain {
    let mut db = Chain::new();
    db.edge
        .extend((0..rows).map(|n| (n * 1_000, n * 1_000 + 1)));
    db
}

#[test]
fn a_table_with_too_many_keys_fails() {
    chain(100).run_with(under(FEW_KEYS).threads(1)).unwrap();
    for (rows, threads) in [(101, 1), (10_000, 2)] {
        assert_exceeds(
            chain(rows).run_with(under(FEW_KEYS).threads(threads)),
            "the capacity of 100 keys in one table was exceeded while `copy` was still growing",
        );
    }
}

#[test]
fn an_equivalence_with_too_many_members_fails() {
    datalog! {
        struct Star;
        input leaf(n: u32);
        #[equivalence]
        output same(a: u32, b: u32);
        same(0, n) :- leaf(n);
    }
    let mut db = Star::new();
    db.leaf.extend((0..101).map(|n| (n,)));
    assert_exceeds(
        db.run_with(under(FEW_KEYS)),
        "the capacity of 100 keys in one table was exceeded while `same` was still growing",
    );
}

#[test]
fn a_table_whose_sets_are_too_large_fails() {
    let mut db = Chain::new();
    db.edge
        .extend((0..2_000).map(|n| (n % 40 * 1_000, n / 40 * 1_000)));
    assert_exceeds(
        db.run_with(under(Tuning {
            most_chunks: 100,
            ..Tuning::TINY
        })),
        "the capacity of 800 bytes of sets in one table was exceeded while `copy` was still growing",
    );
}

#[test]
fn an_input_with_too_many_rows_is_refused() {
    let few_rows = Tuning {
        most_input_rows: 100,
        ..Tuning::RELEASED
    };
    chain(100).run_with(under(few_rows)).unwrap();
    assert_exceeds(
        chain(101).run_with(under(few_rows)),
        "the capacity of 100 rows was exceeded by the input `edge`",
    );
}

/// No thread can have so large a stack, so none starts in the process that this test makes.
#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn threads_that_cannot_start_are_an_error() {
    const STACK: &str = "4000000000000000000";
    if std::env::var("RUST_MIN_STACK").as_deref() != Ok(STACK) {
        let child = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["threads_that_cannot_start_are_an_error", "--test-threads=1"])
            .env("RUST_MIN_STACK", STACK)
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&child.stdout);
        return assert!(report.contains("1 passed"), "{report}");
    }
    let mut db = chain(10_000);
    for _ in 0..2 {
        let error = db.run_with(under(Tuning::TINY).threads(2)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io);
        assert!(error.to_string().starts_with("cannot start 2 threads: "));
    }
    db.run_with(under(Tuning::TINY).threads(1)).unwrap();
    assert_eq!(db.copy.len(), 10_000);
}

//! Soufflé's `magic`: a run derives less, and gives the same.

use terrine::{ErrorKind, Options, datalog};

use crate::support::{random_edges, settings};

datalog! { struct Whole; include "tests/language/routes.dl"; }
datalog! {
    struct Magic;
    include "tests/language/routes_magic.dl";
    query after(x: i32) -> (y: i32) :- path(x, y);
}

#[test]
fn runs_after_insertions_and_removals_give_what_they_would_without_it() {
    for (options, name) in settings() {
        let (mut whole, mut magic) = (Whole::new(), Magic::new());
        let mut dry_sizes = std::collections::BTreeSet::new();
        macro_rules! both {
            ($($edit:tt)*) => {{
                whole.$($edit)*;
                magic.$($edit)*;
                whole.run().unwrap();
                magic.run_with(options.clone()).unwrap();
                assert_eq!(magic.dry.to_vec(), whole.dry.to_vec(), "{name}");
                assert_eq!(magic.apart.to_vec(), whole.apart.to_vec(), "{name}");
                assert_eq!(magic.near.to_vec(), whole.near.to_vec(), "{name}");
                dry_sizes.insert(whole.dry.len());
            }};
        }
        let edges = random_edges(24, 70).into_iter();
        let edges = Vec::from_iter(edges.map(|(x, y)| (x as i32, y as i32)));
        both!(source.extend([(1,), (2,)]));
        for (step, &edge) in edges.iter().enumerate() {
            both!(edge.insert(edge));
            match step % 10 {
                4 => both!(leak.insert((edge.1,))),
                9 => both!(edge.remove(&edges[step / 2])),
                _ => {}
            }
        }
        both!(leak.clear());
        assert!(dry_sizes.len() > 4);
    }
}

#[test]
fn only_what_is_asked_for_is_derived_and_counts_towards_the_row_limit() {
    let mut db = Magic::new();
    db.edge.extend((0..2_000).map(|x| (x, x + 1)));
    db.source.insert((1_990,));
    db.run_with(Options::new().max_rows(1_000)).unwrap();
    assert_eq!(
        db.apart.to_vec(),
        [(1_990, 1_998), (1_990, 1_999), (1_990, 2_000)]
    );
    assert_eq!(db.after(1_998).unwrap(), [(1_999,), (2_000,)]);
    db.source.insert((0,));
    db.leak.insert((1,));
    let error = db.run_with(Options::new().max_rows(1_000)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::RowLimit);
}

#[test]
fn qualifiers_and_pragmas_choose_the_relations() {
    let db = run! { include "tests/language/marks.dl"; };
    assert_eq!(values!(db.found), [3, 9]);
    for name in ["listed", "marked"] {
        assert_eq!(db.stats().rows(name), Some(1), "{name}");
    }
    for name in ["plain", "excluded", "refused", "chosen", "shown", "needed"] {
        assert_eq!(db.stats().rows(name), Some(10), "{name}");
    }
}

#[test]
fn proofs_need_the_whole_relations() {
    datalog! { #[explain] struct Explained; include "tests/language/marks.dl"; }
    let mut db = Explained::new();
    db.run().unwrap();
    assert_eq!(db.stats().rows("marked"), Some(10));
    let proof = db.explain().found(&(3,)).unwrap().to_string();
    assert!(proof.contains("marked(3)"), "{proof}");
}

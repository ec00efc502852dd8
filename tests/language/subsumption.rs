//! Each way in which subsumption is lowered, against a model that compares every pair of rows.

use std::collections::BTreeSet;

use terrine::__private::testing::{CodePath, Trace, Tuning, tuned};
use terrine::{ErrorKind, F32, Options, datalog};

use crate::support::{random_edges, settings};

datalog! {
    struct Roads;
    include "tests/language/subsumption.dl";
}

datalog! {
    #[explain]
    struct Explained;
    include "tests/language/subsumption.dl";
}

type Road = (i32, i32, i32, i32);
type Label = (i32, i32, i32);

fn roads(towns: u32) -> Vec<Road> {
    let road = |(a, b): (u32, u32)| (a, b, 1 + (a * 7 + b) % 4, (a + b * 5) % 6);
    let all = random_edges(towns, 4 * towns as usize).into_iter();
    (all.chain([(0, 1)]).map(road))
        .map(|(a, b, km, toll)| (a as i32, b as i32, km as i32, toll as i32))
        .collect()
}

/// The towns, lengths and tolls of the paths from town 0 that no other `beats`.
fn model(roads: &[Road], beats: fn(Label, Label) -> bool) -> Vec<Label> {
    let mut rows = BTreeSet::from([(0, 0, 0)]);
    loop {
        let mut all = rows.clone();
        for &(town, d, t) in &rows {
            let out = roads.iter().filter(|road| road.0 == town);
            all.extend(out.map(|&(_, to, km, toll)| (to, d + km, t + toll)));
        }
        let is_beaten = |row: Label| {
            (all.iter()).any(|&other| other != row && other.0 == row.0 && beats(other, row))
        };
        let next = BTreeSet::from_iter(all.iter().copied().filter(|&row| !is_beaten(row)));
        if std::mem::replace(&mut rows, next) == rows {
            return rows.into_iter().collect();
        }
    }
}

macro_rules! assert_agrees {
    ($db:expr, $roads:expr, $name:expr) => {{
        let (db, roads, name): (_, &[Road], _) = (&$db, $roads, $name);
        let cheapest = model(roads, |a, b| a < b);
        assert_eq!(db.cheapest.to_vec(), cheapest, "{name}");
        assert_eq!(db.tolls.to_vec(), model(roads, |a, b| a.1 < b.1), "{name}");
        let pareto = model(roads, |a, b| a.1 <= b.1 && a.2 <= b.2);
        assert_eq!(db.pareto.to_vec(), pareto, "{name}");

        let shortest = BTreeSet::from_iter(cheapest.iter().map(|&(town, d, _)| (d, town)));
        assert!(db.cost_first.to_vec().iter().eq(&shortest), "{name}");
        let halved = (cheapest.iter()).map(|&(town, d, _)| (town, F32::from(d as f32 / 2.0)));
        assert_eq!(db.halved.to_vec(), Vec::from_iter(halved), "{name}");

        let mut via = BTreeSet::from([(0, 0, -1)]);
        for &(d, a) in &shortest {
            let is_tight = |road: &&Road| road.0 == a && shortest.contains(&(d + road.2, road.1));
            via.extend((roads.iter().filter(is_tight)).map(|road| (road.1, d + road.2, a)));
        }
        assert!(db.via.to_vec().iter().eq(&via), "{name}");
        assert!(db.one_via.iter().all(|row| via.contains(&row)), "{name}");
        let towns = BTreeSet::from_iter(db.one_via.iter().map(|row| row.0));
        assert_eq!(
            [towns.len(), db.one_via.len()],
            [shortest.len(); 2],
            "{name}"
        );
    }};
}

#[test]
fn every_shape_agrees_with_the_model_also_after_insertions() {
    for towns in [5, 23, 60] {
        let roads = roads(towns);
        for (options, name) in settings() {
            let mut db = Roads::new();
            for known in [roads.len() / 2, roads.len()] {
                db.road.extend(roads[..known].iter().copied());
                db.run_with(options.clone()).unwrap();
                assert_agrees!(db, &roads[..known], &name);
            }
        }
    }
}

#[test]
fn every_survivor_has_a_proof() {
    let (mut db, roads) = (Explained::new(), roads(23));
    db.road.extend(roads.clone());
    db.run().unwrap();
    assert_agrees!(db, &roads, "explained");
    for row in db.pareto.to_vec() {
        assert!(db.explain().pareto(&row).is_some());
    }
    for row in db.via.to_vec() {
        assert!(db.explain().via(&row).is_some());
    }
}

#[test]
fn nothing_subsumes_a_nan_and_neither_zero_the_other() {
    let rows = |rows: &[(i32, f32)]| BTreeSet::from_iter(rows.iter().map(|&(k, x)| (k, x.into())));
    let kept = [(1, f32::NAN), (1, 3.0), (2, 0.0), (2, -0.0), (3, f32::NAN)];
    let mut db = Roads::new();
    db.reading_input.extend(rows(&kept));
    db.reading_input.extend(rows(&[(1, 2.0), (2, -1.0)]));
    db.run().unwrap();
    assert!(db.reading.to_vec().iter().eq(&rows(&kept)));
}

#[test]
fn subsumed_rows_are_purged() {
    static TRACE: Trace = Trace::new();
    static TUNING: Tuning = Tuning {
        trace: Some(&TRACE),
        ..Tuning::TINY
    };
    let (mut db, roads) = (Roads::new(), roads(60));
    db.road.extend(roads.clone());
    db.run_with(tuned(Options::new(), &TUNING)).unwrap();
    assert!(TRACE.has(CodePath::Purge));
    assert_agrees!(db, &roads, "purged");
}

#[test]
fn an_endless_recursion_stops_at_the_row_limit() {
    datalog! {
        struct Falling;
        include "tests/language/falling.dl";
    }
    let error = Falling::new().run_with(Options::new().max_rows(1_000));
    assert_eq!(error.unwrap_err().kind(), ErrorKind::RowLimit);
}

//! The methods of the struct and of its fields.

use terrine::datalog;

datalog! {
    /// Doc comments stand on the struct.
    pub struct Reach;

    /// And on relations.
    input edge(from: u32, to: u32);
    output path(from: u32, to: u32);

    /// And on rules.
    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

fn solved() -> Reach {
    let mut db = Reach::default();
    db.edge.extend([(2, 3), (1, 2)]);
    db.run().unwrap();
    db
}

#[test]
fn an_input_is_a_set_of_the_rows_given() {
    let mut db = Reach::new();
    db.edge.insert((1, 2));
    db.edge.extend([(1, 2), (3, 4), (5, 6)]);
    db.edge.remove(&(3, 4));
    db.edge.remove(&(7, 8));
    assert_eq!(db.edge.len(), 2);
    let mut rows: Vec<(u32, u32)> = db.edge.iter().collect();
    rows.sort_unstable();
    assert_eq!(rows, [(1, 2), (5, 6)]);
    db.edge.clear();
    assert_eq!(db.edge.len(), 0);
}

#[test]
fn an_output_is_empty_before_the_first_run() {
    let mut db = Reach::new();
    db.edge.insert((1, 2));
    assert!(db.path.is_empty());
    assert!(!db.path.contains(&(1, 2)));
    assert_eq!(db.path.iter().count(), 0);
}

#[test]
fn an_output_is_read_in_several_ways() {
    let db = solved();
    let all = [(1, 2), (1, 3), (2, 3)];
    assert_eq!(db.path.to_vec(), all);
    assert_eq!(db.path.len(), 3);
    assert!(!db.path.contains(&(u32::MAX, 3)));
    let mut rows: Vec<(u32, u32)> = db.path.iter().collect();
    for row in &db.path {
        rows.push(row);
    }
    rows.sort_unstable();
    assert_eq!(rows, all.map(|row| [row; 2]).concat());
    assert!(format!("{:?}", db.path).contains("(1, 3)"));
}

#[test]
fn an_output_keeps_the_last_run_while_inputs_change() {
    let mut db = solved();
    db.edge.clear();
    assert_eq!(db.path.len(), 3);
}

#[test]
fn one_instance_feeds_another() {
    let first = solved();
    let mut second = Reach::new();
    second.edge.extend(&first.path);
    second.run().unwrap();
    assert_eq!(second.path.to_vec(), first.path.to_vec());
}

#[test]
fn the_plan_the_statistics_and_debug_name_the_relations() {
    let db = solved();
    for text in [
        Reach::PLAN.to_owned(),
        db.stats().to_string(),
        format!("{db:?}"),
    ] {
        assert!(text.contains("path") && text.contains("edge"), "{text}");
    }
}

#[test]
fn an_instance_moves_to_and_is_read_from_other_threads() {
    let db = std::thread::spawn(solved).join().unwrap();
    std::thread::scope(|scope| {
        assert_eq!(scope.spawn(|| db.path.len()).join().unwrap(), 3);
    });
}

#[test]
fn a_run_computes_only_what_the_outputs_need() {
    let db = run! {
        #[allow(unused)] relation endless(u64);
        output one(u8);
        endless(0); one(1);
        endless(x + 1) :- endless(x);
    };
    assert_eq!(values!(db.one), [1]);
}

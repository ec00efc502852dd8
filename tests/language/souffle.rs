//! A Soufflé file's records, functors, numbering and relations, from inline rules and from Rust.

use terrine::{Symbol, datalog};

fn shout(text: Symbol) -> Symbol {
    text.to_uppercase().into()
}

#[test]
fn records_and_functors_cross_the_include() -> Result<(), terrine::Error> {
    datalog! {
        struct Words;
        include "tests/language/words.dl";
        output first(Symbol);
        first(word) :- shouted(WordsList::Record(word, _));
    }

    let mut db = Words::new();
    db.said.insert(("[a, [b, nil]]".parse().unwrap(),));
    db.run()?;
    assert_eq!(db.first.to_vec(), [("A".into(),)]);
    assert_eq!(db.shouted.to_vec()[0].0.to_string(), "[A, [b, nil]]");

    let deep = format!("{}nil{}", "[x, ".repeat(100_000), "]".repeat(100_000));
    assert_eq!(deep.parse::<WordsList>().unwrap().to_string(), deep);
    Ok(())
}

datalog! {
    struct Numbered;
    include "tests/souffle/numbered.dl";
    query numbers(text: Symbol) -> (place: i32, drawn: i32) :- ordinal(text, place), ticket(text, drawn);
}

fn rows(rows: &[(&str, i32)]) -> Vec<(Symbol, i32)> {
    rows.iter().map(|&(text, n)| (text.into(), n)).collect()
}

#[test]
fn each_instance_numbers_by_itself() -> Result<(), terrine::Error> {
    let (mut one, mut other) = (Numbered::new(), Numbered::new());
    one.word.insert(("a".into(),));
    other.word.insert(("b".into(),));
    for _ in 0..2 {
        one.run()?;
        other.run()?;
        assert_eq!(one.ordinal.to_vec(), rows(&[("a", 1), ("own", 0)]));
        assert_eq!(other.ordinal.to_vec(), rows(&[("b", 1), ("own", 0)]));
        assert_eq!(one.ticket.to_vec(), rows(&[("a", 0)]));
        assert_eq!(other.ticket.to_vec(), rows(&[("b", 0)]));
    }

    one.word.insert(("b".into(),));
    one.run()?;
    assert_eq!(one.ticket.to_vec(), rows(&[("a", 0), ("b", 1)]));

    // A removal starts the evaluation again, but not the numbering.
    one.word.remove(&("a".into(),));
    one.run()?;
    assert_eq!(one.ordinal.to_vec(), rows(&[("b", 2), ("own", 0)]));
    assert_eq!(one.ticket.to_vec(), rows(&[("b", 1)]));
    Ok(())
}

#[test]
fn queries_and_runs_of_an_instance_share_its_numbers() -> Result<(), terrine::Error> {
    let (mut one, mut other) = (Numbered::new(), Numbered::new());
    one.word.insert(("a".into(),));
    other.word.insert(("b".into(),));
    assert_eq!(one.numbers("a".into())?, [(1, 0)]);
    assert_eq!(other.numbers("b".into())?, [(1, 0)]);

    one.word.insert(("b".into(),));
    assert_eq!(one.numbers("b".into())?, [(2, 1)]);
    one.run()?;
    assert_eq!(one.ticket.to_vec(), rows(&[("a", 0), ("b", 1)]));
    assert_eq!(one.numbers("b".into())?, [(2, 1)]);
    Ok(())
}

#[test]
fn ord_follows_the_fact_files_of_its_own_instance() -> Result<(), Box<dyn std::error::Error>> {
    for (facts, a, b) in [("a\nb\n", 1, 2), ("b\na\n", 2, 1)] {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("word.facts"), facts)?;
        let mut db = Numbered::new();
        db.read_inputs(folder.path())?;
        db.run()?;
        assert_eq!(db.ordinal.to_vec(), rows(&[("a", a), ("b", b), ("own", 0)]));
    }
    Ok(())
}

#[test]
fn an_include_can_have_64_bits_and_a_size_limit() -> Result<(), terrine::Error> {
    datalog! {
        #[explain]
        struct Halving;
        #[word_size(64)]
        include "tests/language/halving.dl";
    }

    let mut db = Halving::new();
    db.start.insert((1_i64 << 40,));
    db.run()?;
    assert_eq!(values!(db.half), [1 << 37, 1 << 38, 1 << 39, 1 << 40]);
    assert_eq!(db.explain().half(&(1 << 37,)).unwrap().height(), 4);

    // As a first run would: more rows at the start leave fewer rounds.
    db.start.insert((-8,));
    db.run()?;
    assert_eq!(values!(db.half), [-8, -4, 1 << 39, 1 << 40]);
    Ok(())
}

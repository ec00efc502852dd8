//! A Soufflé file's records, functors and relations, from inline rules and from Rust.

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

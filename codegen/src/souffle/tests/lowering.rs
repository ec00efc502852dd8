//! The shape of lowered rules, on which their speed and safety depend.

use super::load_text;
use crate::program::{Item, Program};

/// The kinds of the items in the body of each rule.
fn shapes(rules: &str) -> Vec<String> {
    let (program, errors) = load_text(format!(".decl a, b(x: number, y: number) {rules}"));
    assert!(errors.is_empty(), "{errors:#?}");
    let shape = |body: &[Item]| {
        body.iter()
            .map(|item| kind(item, &program))
            .collect::<Vec<_>>()
    };
    program
        .rules
        .iter()
        .map(|rule| shape(&rule.body).join(" "))
        .collect()
}

fn kind<'a>(item: &Item, program: &'a Program) -> &'a str {
    match item {
        Item::Atom(atom) => &program[atom.relation].name,
        Item::Not(_) => "not",
        Item::Let(..) => "let",
        Item::Compare(..) => "compare",
        Item::Any(_) => "any",
        _ => "other",
    }
}

#[test]
fn plain_rules_stay_plain() {
    let rule = "a(x, as(z, number)) :- a(x, y), b(y, z), !b(x, _), x != z.";
    assert_eq!(shapes(rule), ["a b not compare"]);
    assert_eq!(shapes("a(x, y + 1) :- b(x, 7), a(_, y)."), ["let b a let"]);
    assert_eq!(shapes("a(x, x) :- b(x, _), !b(7, x)."), ["b not"]);
}

#[test]
fn division_follows_its_guards_and_precedes_the_atom_that_it_keys() {
    let rule = "a(x, z) :- y = 9 / x, a(x, _), b(y, z), x != 0.";
    assert_eq!(shapes(rule), ["a compare let b"]);
    assert_eq!(
        shapes("a(x, y) :- y = 9 / x, a(x, z), b(z, _)."),
        ["a b let"]
    );
}

#[test]
fn small_inline_relations_are_inlined() {
    let rules = ".decl c(x: number) inline c(x) :- b(x, _). a(x, x) :- c(x), !c(x + 1).";
    assert_eq!(shapes(rules), ["b let not", "b"]);
}

#[test]
fn thirty_alternatives_give_few_rules() {
    let alternatives = vec!["(a(x, _); b(x, _))"; 30].join(", ");
    assert!(shapes(&format!("a(x, x) :- {alternatives}.")).len() <= 64);
}

//! A large program for timing builds: strata of five mutually recursive relations, with four rules
//! for each relation. The outputs need every rule.

use bench_rules::{Atom, Column, Item, Program, Relation, Rule};
use fastrand::Rng;

use super::recent;

const INPUTS: usize = 10;
const STRATUM: usize = 5;
const RULES: usize = 4;

/// A program with `rules` rules, rounded up to whole strata.
pub fn program(rules: usize) -> Program {
    let count = INPUTS + rules.div_ceil(RULES * STRATUM) * STRATUM;
    let mut random = Rng::with_seed(1);
    Program {
        name: "generated",
        relations: (0..count).map(relation).collect(),
        rules: (INPUTS..count)
            .flat_map(|index| definition(&mut random, index))
            .collect(),
        constants: Vec::new(),
    }
}

/// Every third relation has three columns, and the others two.
fn width(index: usize) -> usize {
    if index.is_multiple_of(3) { 3 } else { 2 }
}

fn relation(index: usize) -> Relation {
    Relation {
        name: format!("r{index}"),
        columns: vec![Column::Number; width(index)],
        input: index < INPUTS,
        output: index >= INPUTS && index % STRATUM == STRATUM - 1,
        merged: false,
    }
}

fn atom(index: usize, arguments: [&str; 3]) -> Atom {
    let arguments = arguments[..width(index)]
        .iter()
        .map(|&name| name.to_owned());
    Atom {
        relation: format!("r{index}"),
        arguments: arguments.collect(),
    }
}

fn definition(random: &mut Rng, index: usize) -> [Rule; RULES] {
    let first = index - index % STRATUM;
    let next = first + (index + 1) % STRATUM;
    let same = random.usize(first..first + STRATUM);
    let [a, b, c, d] = [(); 4].map(|()| recent(random, first, 30));
    let read = |index, left, right| Item::Positive(atom(index, [left, right, "_"]));
    let unless = Item::Negative(atom(d, ["x", "z", "_"]));
    let bodies = [
        vec![read(index % INPUTS, "x", "y"), read(a, "y", "z")],
        vec![
            read(next, "x", "y"),
            read(b, "z", "y"),
            Item::Comparison("x != z".to_owned()),
        ],
        vec![read(same, "y", "x"), read(c, "y", "z"), unless],
        vec![read(a, "x", "y"), read(index, "y", "w"), read(c, "w", "z")],
    ];
    bodies.map(|body| Rule {
        heads: vec![atom(index, ["x", "z", "y"])],
        body,
    })
}

//! Constant propagation over a control-flow graph. The `#[lattice]` column merges the values that
//! reach a statement, so the analysis ends even though a variable of the loop keeps growing.

use terrine::{Flat, datalog};

type Line = u32;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Expression {
    Number(i64),
    Add(char, char),
    Input,
}

datalog! {
    struct Constants;

    input assign(at: Line, var: char, expression: Expression);
    input next(from: Line, to: Line);
    /// What a variable holds on entering a line.
    output before(at: Line, var: char, #[lattice] value: Flat<i64>);
    relation after(at: Line, var: char, #[lattice] value: Flat<i64>);

    after(at, x, Flat::Value(n)) :- assign(at, x, Expression::Number(n));
    after(at, x, Flat::Top) :- assign(at, x, Expression::Input);
    after(at, x, add(a, b)) :-
        assign(at, x, Expression::Add(y, z)), before(at, y, a), before(at, z, b);
    after(at, x, value) :- before(at, x, value), !assign(at, x, _);
    before(to, x, value) :- after(from, x, value), next(from, to);
}

/// Monotone, as a function on lattice values must be: a higher argument never lowers the result.
fn add(left: Flat<i64>, right: Flat<i64>) -> Flat<i64> {
    match (left, right) {
        (Flat::Bottom, _) | (_, Flat::Bottom) => Flat::Bottom,
        (Flat::Value(left), Flat::Value(right)) => Flat::Value(left.wrapping_add(right)),
        _ => Flat::Top,
    }
}

const RETURN: Line = 8;

/// The variables at the return of:
///
/// ```text
/// 1  a = 2          5  while i < n:
/// 2  i = 0          6      b = a + a
/// 3  n = input()    7      i = i + b
/// 4  b = 4          8  return
/// ```
fn analyse() -> Result<Vec<(char, Flat<i64>)>, terrine::Error> {
    let mut db = Constants::new();
    db.assign.extend([
        (1, 'a', Expression::Number(2)),
        (2, 'i', Expression::Number(0)),
        (3, 'n', Expression::Input),
        (4, 'b', Expression::Number(4)),
        (6, 'b', Expression::Add('a', 'a')),
        (7, 'i', Expression::Add('i', 'b')),
    ]);
    db.next.extend([
        (1, 2),
        (2, 3),
        (3, 4),
        (4, 5),
        (5, 6),
        (6, 7),
        (7, 5),
        (5, RETURN),
    ]);
    db.run()?;
    let at_return = db
        .before
        .to_vec()
        .into_iter()
        .filter(|&(at, ..)| at == RETURN);
    Ok(at_return.map(|(_, var, value)| (var, value)).collect())
}

fn main() -> Result<(), terrine::Error> {
    for (var, value) in analyse()? {
        match value {
            Flat::Value(number) => println!("at the return, {var} is always {number}"),
            _ => println!("at the return, {var} is not constant"),
        }
    }
    Ok(())
}

#[test]
fn a_value_is_constant_where_every_path_agrees() {
    assert_eq!(
        analyse().unwrap(),
        [
            ('a', Flat::Value(2)),
            ('b', Flat::Value(4)),
            ('i', Flat::Top),
            ('n', Flat::Top)
        ]
    );
}

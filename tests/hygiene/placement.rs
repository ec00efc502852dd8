//! The places in which an invocation can stand. These are written out, since lints are quieter
//! about tokens that come from a `macro_rules!`.

use renamed::{Symbol, datalog};

datalog! {
    /// One of two programs in a module, which name their relations alike.
    #[explain]
    pub struct Forward;
    input edge(u32, u32);
    input label(u32, Symbol, String);
    output path(u32, u32);
    output fan(u32, usize, Option<u32>);
    output short(Symbol);

    edge(100, 100);
    path(x, y) :- edge(x, y), x != 100;
    path(x, z) :- path(x, y), edge(y, z), !label(y, "closed", _);
    fan(x, n, Some(x + 1)) :- edge(x, _), n = count { path(x, _) }, (n > 0; x == 7);
    short(s) :- fan(_, _, Some(x)), label(x, s, text), if text.len() < 3, for _ in 0..x;

    query from(x: u32) -> (y: u32) :- path(x, y);
}

datalog! {
    /// The other of the two.
    pub struct Backward;
    input edge(u32, u32);
    output path(u32, u32);

    path(y, x) :- edge(x, y);
}

/// Passes a type, an expression, a literal and identifiers into the program as fragments.
macro_rules! scaled {
    ($name:ident, $ty:ty, $output:ident, $factor:expr, $start:literal, $var:ident => $test:expr) => {
        datalog! {
            /// A program that a macro wrote.
            pub struct $name;
            input given($ty);
            output $output($ty, $ty);

            given($start);
            $output(x * $factor, $var) :- given(x), given($var), if $test;
        }
    };
}

scaled!(Tripled, i64, tripled, 1 + 2, -1, y => y > 0);

/// The numbers below `end`, by a private program that is declared inside a function and of which
/// most methods are never called.
///
/// # Errors
///
/// Those of a run.
pub fn count_below(end: u8) -> Result<usize, renamed::Error> {
    fn next(n: u8) -> u8 {
        n + 1
    }
    datalog! {
        struct Count { end: u8 }
        output n(u8);

        n(0);
        n(next(x)) :- n(x), next(x) < self.end;
    }
    let mut db = Count::new(end);
    db.run()?;
    Ok(db.n.len())
}

#[test]
fn two_programs_share_a_module() {
    let (mut forward, mut backward) = (Forward::new(), Backward::new());
    forward.edge.extend([(1, 2), (2, 3)]);
    backward.edge.extend([(1, 2)]);
    forward.run().unwrap();
    backward.run().unwrap();
    assert_eq!(forward.fan.to_vec(), [(1, 2, Some(2)), (2, 1, Some(3))]);
    assert_eq!(backward.path.to_vec(), [(2, 1)]);
}

#[test]
fn a_macro_writes_a_program() {
    let mut db = Tripled::new();
    db.given.extend([(2,)]);
    db.run().unwrap();
    assert_eq!(db.tripled.to_vec(), [(-3, 2), (6, 2)]);
}

#[test]
fn a_function_holds_a_program() {
    assert_eq!(count_below(9).unwrap(), 9);
}

//! Includes, fragments from other macros, and silenced warnings.

use terrine::datalog;

#[test]
fn inline_rules_see_an_included_file() {
    datalog! {
        struct P;
        output cyclic(i32);
        cyclic(x) :- reach { from: x, to: x };
        edge(3, 2);
        include "tests/syntax/reach.dl";
    }
    let mut db = P::new();
    db.edge.extend([(1, 2), (2, 3)]);
    db.run().unwrap();
    assert_eq!(db.cyclic.to_vec(), [(2,), (3,)]);
}

#[test]
fn fragments_keep_their_meaning() {
    macro_rules! program {
        ($(#[$meta:meta])* $vis:vis $name:ident, $ty:ty, $var:ident, $sum:expr, $test:expr, $pattern:pat, $term:item) => {
            datalog! {
                $(#[$meta])* $vis struct $name;
                $term
                input n($ty);
                output m($ty, Mark);
                m($sum * 2 + x, Mark::Seen) :- n($var), $test, n($pattern);
            }
        };
    }
    program!(
        #[sequential]
        P,
        u32,
        x,
        x + 1,
        x > 1,
        1..=2,
        enum Mark {
            Seen,
        }
    );
    let mut db = P::new();
    db.n.extend([(1,), (5,)]);
    db.run().unwrap();
    assert_eq!(db.m.to_vec(), [(17, Mark::Seen)]);
}

#[test]
fn warnings_can_be_allowed_on_the_struct() {
    datalog! {
        #[allow(unused_variables, dead_code)]
        struct P;
        relation spare(u32);
        output one(u32);
        spare(1);
        one(1) :- for lone in 0..2;
    }
    let mut db = P::new();
    db.run().unwrap();
    assert_eq!(db.one.to_vec(), [(1,)]);
}

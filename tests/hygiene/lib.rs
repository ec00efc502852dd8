//! Generated code must build, with no warning, wherever a user puts it. This crate renames Terrine,
//! turns on the strictest lints, and is built in two editions. `cargo clippy` checks its lints too.

#![deny(
    warnings,
    missing_docs,
    missing_debug_implementations,
    rust_2018_idioms
)]
#![deny(
    trivial_casts,
    trivial_numeric_casts,
    unreachable_pub,
    unused_qualifications
)]
#![deny(unused_lifetimes, unused_results, clippy::all, clippy::pedantic)]
#![forbid(unsafe_code, unused_doc_comments, rustdoc::broken_intra_doc_links)]

/// Declares a program that uses every part of the language, and a test of its results. It names
/// nothing from the prelude, so any failure to resolve a name is the generated code's.
macro_rules! every_feature {
    ($($attribute:meta)?) => {
        ::renamed::datalog! {
            /// A program with every feature.
            $(#[$attribute])?
            pub struct Everything<'a, T> { limit: u32, tag: &'a T }

            /// A term type.
            pub enum Nat {
                /// Zero.
                Zero,
                /// One more.
                Succ(Nat),
            }

            /// Weighted edges.
            input edge(from: u32, to: u32, weight: u64);
            /// Names, given and derived.
            input output name(u32, ::renamed::Symbol);
            /// The least weight from node 0.
            output distance(u32, #[min] u64);
            /// The weights into a node, if they all agree.
            output incoming(u32, #[lattice] ::renamed::Flat<u64>);
            /// Connected nodes.
            #[equivalence]
            output linked(u32, u32);
            /// Each aggregate of the weights out of a node.
            output summary(u32, usize, u64, u64, ::renamed::F64, u64);
            /// Nodes below the limit that no edge leaves.
            output idle(u32, &'a T);
            /// Whether the first node has a successor.
            output started();
            relation depth(u32, Nat);

            distance(0, 0);
            name(0, "start");
            depth(0, Nat::Zero);
            distance(y, d + w) :- distance(x, d), edge(x, y, w);
            incoming(y, ::renamed::Flat::Value(w)), linked(x, y) :- edge { from: x, to: y, weight: w };
            #[order(as_written)]
            name(y, s) :- name(x, s), edge(x, y, _), s != "end";
            depth(y, Nat::Succ(n)) :- depth(x, n), edge(x, y, _), x < y;
            started() :- depth(_, Nat::Succ(Nat::Zero));
            idle(x, self.tag) :- for x in 0..self.limit, !edge(x, _, _), (linked(x, 0); if x.is_power_of_two());
            started() :- edge(x, y, _), (x < 1; y < 1), (x < 2; y < 2), (x < 3; y < 3), (x < 4; y < 4), (x < 5; y < 5);
            summary(x, n, s, low, m, first) :-
                edge(x, _, _),
                n = count(distinct y) { edge(x, y, _) },
                s = sum(w) { edge(x, _, w) },
                (low, _) = min((w, y)) { edge(x, y, w) },
                m = mean(w) { edge(x, _, w) },
                first = crate::first(w) { edge(x, _, w) };

            /// The distance to one node.
            query distance_to(node: u32) -> (cost: u64) :- distance(node, cost);
        }

        #[test]
        fn gives_its_results() {
            let mut db = Everything::new(3, &'t');
            let _ = db.edge.insert((0, 1, 5));
            let _ = db.edge.insert((1, 2, 7));
            db.run().unwrap();
            ::std::assert_eq!(db.distance.to_vec(), [(0, 0), (1, 5), (2, 12)]);
            ::std::assert_eq!(db.idle.to_vec(), [(2, &'t')]);
            ::std::assert_eq!((db.linked.len(), db.name.len(), db.started.len()), (9, 3, 1));
            ::std::assert!(db.summary.contains(&(1, 1, 7, 7, ::renamed::F64::new(7.0), 7)));
            ::std::assert_eq!(db.distance_to(2).unwrap(), [(12,)]);
        }
    };
}

fn first<T>(mut values: impl Iterator<Item = T>) -> Option<T> {
    values.next()
}

/// With no prelude at all.
#[no_implicit_prelude]
pub mod bare {
    every_feature!(explain);
}

/// Where the usual names mean something else.
#[allow(
    dead_code,
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unused_macros
)]
pub mod redefined {
    macro_rules! types {
        ($($name:ident)*) => { $(struct $name;)* };
    }
    macro_rules! constants {
        ($($name:ident)*) => { $(const $name: () = ();)* };
    }
    macro_rules! macros {
        ($($name:ident)*) => { $(macro_rules! $name { (never) => {} })* };
    }

    types!(Vec Option Result Some None Ok Err Box String Default Clone Copy Send Sync Sized);
    types!(Iterator IntoIterator Into From Fn Ord Eq PartialEq PartialOrd Hash Debug Error);
    types!(std core alloc terrine bool str);
    constants!(row rows key value state cx f result item index drop);
    macros!(vec format write matches stringify concat);

    every_feature!(profile);
}

/// On one thread.
pub mod sequential {
    every_feature!(sequential);
}

pub mod placement;

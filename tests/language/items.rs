//! Declarations: the struct, its generics and parameters, and the kinds of relation.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use terrine::datalog;

#[test]
fn items_stand_in_any_order() {
    let db = run! {
        b(x + 1) :- a(x);
        a(1);
        output b(u32);
        relation a(u32);
    };
    assert_eq!(values!(db.b), [2]);
}

#[test]
fn a_program_may_be_empty() {
    assert!(format!("{:?}", run! {}).contains("Program"));
}

#[test]
fn rules_add_to_an_input_without_changing_what_it_holds() {
    let mut db = run! {
        input edge(u32, u32); output seen(u32, u32);
        edge(8, 9);
        edge(y, x) :- edge(x, y);
        seen(x, y) :- edge(x, y);
    };
    db.edge.insert((1, 2));
    db.run().unwrap();
    assert_eq!(db.seen.to_vec(), [(1, 2), (2, 1), (8, 9), (9, 8)]);
    assert_eq!(db.edge.len(), 1);
    db.edge.clear();
    db.run().unwrap();
    assert_eq!(db.seen.to_vec(), [(8, 9), (9, 8)]);
}

#[test]
fn an_input_output_shows_the_last_run() {
    let mut db = run! { input output known(u32); known(x - 1) :- known(x), x > 0; };
    db.known.insert((2,));
    assert!(db.known.is_empty());
    db.run().unwrap();
    assert_eq!(values!(db.known), [0, 1, 2]);
    db.known.remove(&(1,));
    db.run().unwrap();
    assert_eq!(values!(db.known), [0, 1, 2]);
    db.known.remove(&(2,));
    db.run().unwrap();
    assert!(db.known.is_empty());
}

#[test]
fn relations_without_columns_are_flags() {
    let mut db = run! {
        input armed(); relation done(); output fired(); output idle();
        done();
        fired() :- done(), armed();
        idle() :- !fired();
    };
    assert_eq!((db.fired.len(), db.idle.len()), (0, 1));
    db.armed.insert(());
    db.run().unwrap();
    assert_eq!(db.fired.to_vec(), [()]);
    assert!(!db.idle.contains(&()));
}

#[test]
fn a_relation_has_up_to_32_columns() {
    let mut db = run! {
        input wide(
            c0: u8, c1: u8, c2: u8, c3: u8, c4: u8, c5: u8, c6: u8, c7: u8,
            c8: u8, c9: u8, c10: u8, c11: u8, c12: u8, c13: u8, c14: u8, c15: u8,
            c16: u8, c17: u8, c18: u8, c19: u8, c20: u8, c21: u8, c22: u8, c23: u8,
            c24: u8, c25: u8, c26: u8, c27: u8, c28: u8, c29: u8, c30: u8, c31: u8,
        );
        output turned(
            u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8,
            u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8,
        );
        output ends(u8, u8);
        turned(
            v31, v30, v29, v28, v27, v26, v25, v24, v23, v22, v21, v20, v19, v18, v17, v16,
            v15, v14, v13, v12, v11, v10, v9, v8, v7, v6, v5, v4, v3, v2, v1, v0,
        ) :- wide(
            v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, v10, v11, v12, v13, v14, v15,
            v16, v17, v18, v19, v20, v21, v22, v23, v24, v25, v26, v27, v28, v29, v30, v31,
        );
        ends(a, z) :- wide { c31: z, c0: a, .. };
    };
    let row = |first| {
        (
            first, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22,
            23, 24, 25, 26, 27, 28, 29, 30, 31,
        )
    };
    db.wide.extend([row(200), row(100), row(200)]);
    db.run().unwrap();
    assert_eq!(db.ends.to_vec(), [(100, 31), (200, 31)]);
    let turned = db.turned.to_vec();
    assert_eq!(
        Vec::from_iter(turned.iter().map(|row| (row.0, row.31))),
        [(31, 100), (31, 200)]
    );
    assert!(db.turned.contains(&turned[0]));
    assert!(format!("{:?}", db.turned).contains("200"));
    db.wide.remove(&row(100));
    db.run().unwrap();
    assert_eq!(db.turned.len(), 1);
}

#[test]
fn any_identifier_names_a_relation() {
    let mut db = run! {
        input load(u32); relation store(u32); relation r#match(u32); relation relation(u32);
        relation input(u32); relation output(u32); relation query(u32); relation include(u32);
        relation count(u32); relation min(u32); relation distinct(u32); relation not(u32);
        relation union(u32); relation u32(u32);
        output run(u32); output new(u32); output stats(u32); output state(u32); output größe(u32);
        store(x), r#match(x), relation(x) :- load(x);
        input(x) :- store(x), r#match(x), relation(x);
        output(x) :- input(x);
        query(x) :- output(x);
        include(x) :- query(x);
        count(x) :- include(x);
        min(x) :- count(x);
        distinct(x) :- min(x);
        not(x) :- distinct(x);
        union(x) :- not(x);
        u32(x) :- union(x);
        run(x), new(x + 1), stats(x + 2), state(x + 3), größe(x + 4) :- u32(x);
    };
    db.load.insert((1,));
    db.run().unwrap();
    let outputs = [&db.run, &db.new, &db.stats, &db.state, &db.größe];
    assert_eq!(
        outputs.map(|output| values!(output)),
        [[1], [2], [3], [4], [5]]
    );
}

#[test]
fn any_lower_case_identifier_names_a_variable() {
    let db = run! {
        relation n(u32); output r(u32);
        n(1);
        r(r#type + n + r + count + min + row + cx + state + __x) :-
            n(r#type), n(n), n(r), n(count), n(min), n(row), n(cx), n(state), n(__x), count <= min;
    };
    assert_eq!(values!(db.r), [9]);
}

#[test]
fn parameters_are_read_through_self() {
    struct Config {
        weights: BTreeMap<u32, u32>,
    }
    datalog! {
        struct Weighed<'a> { limit: u32, config: &'a Config }
        input node(u32); output light(u32, u32); output limit(u32); output at_limit(); output key(u32);
        limit(self.limit);
        at_limit() :- node(self.limit);
        key(k) :- for k in self.config.weights.keys().copied();
        light(x, w) :- node(x), Some(w) = self.config.weights.get(&x).copied(), w < self.limit;
    }
    let config = Config {
        weights: [(1, 4), (2, 9)].into(),
    };
    let mut db = Weighed::new(5, &config);
    db.node.extend([(1,), (2,), (5,)]);
    db.run().unwrap();
    assert_eq!(db.light.to_vec(), [(1, 4)]);
    assert_eq!(values!(db.limit), [5]);
    assert_eq!(values!(db.key), [1, 2]);
    assert_eq!(db.at_limit.len(), 1);
}

#[test]
fn a_parameter_may_be_a_closure_or_stand_in_a_macro_call() {
    datalog! {
        struct Labels<F> where F: Fn(u32) -> bool + Send + Sync { keep: F, prefix: String }
        input n(u32); output label(String);
        label(format!("{}{}", self.prefix, x)) :- n(x), if (self.keep)(x);
    }
    let least = 2;
    let mut db = Labels::new(|x| x >= least, "n".to_owned());
    db.n.extend([(1,), (2,)]);
    db.run().unwrap();
    assert_eq!(values!(db.label), ["n2"]);
}

#[test]
fn columns_borrow_from_a_local() {
    datalog! {
        struct Words<'a>;
        input line(&'a str); output word(&'a str); output greeting(&'a str);
        word(w) :- line(l), for w in l.split(' ');
        greeting(w) :- word(w), w == "hello";
    }
    let text = String::from("hello big\nbig world");
    let mut db = Words::new();
    db.line.extend(text.lines().map(|line| (line,)));
    db.run().unwrap();
    assert_eq!(values!(db.word), ["big", "hello", "world"]);
    assert_eq!(values!(db.greeting), ["hello"]);
}

#[test]
fn a_generic_program_serves_several_types() {
    datalog! {
        struct Reach<N, const HOPS: u8 = 2>;
        input edge(N, N); output near(N, N, #[min] u8); output degree(N, usize);
        near(x, y, 1) :- edge(x, y);
        near(x, z, d + 1) :- near(x, y, d), edge(y, z), d < HOPS;
        degree(x, n) :- edge(x, _), n = count { near(x, _, _) };
    }
    let mut numbers = Reach::<u64>::new();
    numbers.edge.extend([(1, u64::MAX), (u64::MAX, 3), (3, 4)]);
    numbers.run().unwrap();
    assert_eq!(numbers.degree.to_vec(), [(1, 2), (3, 1), (u64::MAX, 2)]);
    let mut names = Reach::<&str, 1>::default();
    names.edge.extend([("a", "b"), ("b", "c")]);
    names.run().unwrap();
    assert_eq!(names.near.to_vec(), [("a", "b", 1), ("b", "c", 1)]);
}

#[test]
fn columns_may_be_associated_types() {
    trait Facts {
        type Point;
        fn is_exit(point: &Self::Point) -> bool;
    }
    struct Numbered;
    impl Facts for Numbered {
        type Point = u16;
        fn is_exit(point: &u16) -> bool {
            *point == 0
        }
    }
    datalog! {
        struct Exits<T> where T: Facts;
        input edge(T::Point, T::Point); output leaves(T::Point);
        leaves(x) :- edge(x, y), (if T::is_exit(&y); leaves(y));
    }
    let mut db = Exits::<Numbered>::new();
    db.edge.extend([(1, 0), (2, 1), (3, 4)]);
    db.run().unwrap();
    assert_eq!(values!(db.leaves), [1, 2]);
}

#[test]
fn a_sequential_program_holds_rc_and_cell_on_the_calling_thread() {
    datalog! {
        #[sequential]
        struct Local { caller: std::thread::ThreadId, strayed: Rc<Cell<bool>> }
        input name(Rc<str>); output length(Rc<str>, usize);
        length(s, n) :- name(s), n = {
            self.strayed.set(self.strayed.get() || std::thread::current().id() != self.caller);
            s.len()
        };
    }
    let strayed = Rc::new(Cell::new(false));
    let mut db = Local::new(std::thread::current().id(), Rc::clone(&strayed));
    db.name.extend((0..20_000).map(|n| (n.to_string().into(),)));
    db.run_with(terrine::Options::new().threads(2)).unwrap();
    assert_eq!(db.length.len(), 20_000);
    assert!(db.length.contains(&("123".into(), 3)));
    assert!(!strayed.get());
}

terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    output path(u32, u32);
    path(x, y) :- egde(x, y);
    path(x, y) :- edge(x, y), is_even(x);
}

fn main() {
    let mut db = P::new();
    db.edge.insert((1, 2));
    db.run().unwrap();
    assert_eq!(db.path.len(), 1);
}

#![deny(dead_code)]

terrine::datalog! {
    struct P;
    input node(u32);
    output out(u32);
    relation step(u32);
    #[allow(dead_code)]
    relation spare(u32);
    out(x), step(x) :- node(x);
}

fn main() {
    let mut db = P::new();
    db.run().unwrap();
}

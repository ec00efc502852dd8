#![deny(unused_variables)]

terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    output out(u32);
    out(x) :- edge(x, y);
    out(x) :- edge(x, _y);
    #[allow(unused_variables)]
    out(x) :- edge(x, z);
}

fn main() {}

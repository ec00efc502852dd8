terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    output path(u32, u32);
    path(x, y) :- edge(x, y, Z);
    path(x, y) :- edge(x, _).
    path(x, y) :- edges(x, y), !path(y, x);
}

fn main() {}

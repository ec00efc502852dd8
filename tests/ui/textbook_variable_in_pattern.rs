terrine::datalog! {
    struct P;
    input pair((u32, u32));
    output out(u32);
    out(y) :- pair((X, y));
}

fn main() {}

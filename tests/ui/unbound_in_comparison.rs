terrine::datalog! {
    struct P;
    input node(u32);
    output out(u32);
    out(x) :- node(x), x < y;
    out(x) :- node(x), y == x;
}

fn main() {}

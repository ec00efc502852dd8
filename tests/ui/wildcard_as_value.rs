terrine::datalog! {
    struct P;
    input node(u32);
    output out(u32);
    out(_) :- node(1);
    out(x) :- node(x), x < _;
}

fn main() {}

terrine::datalog! {
    struct P;
    input node(u32);
    output out(u32);
    out(1) :- node(true);
}

fn main() {}

terrine::datalog! {
    struct P;
    input node(u32);
    output out(u32);
    out(z) :- node(x), z = x + y;
}

fn main() {}

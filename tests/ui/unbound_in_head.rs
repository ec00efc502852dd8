terrine::datalog! {
    struct P;
    input node(u32);
    output path(u32, u32);
    path(x, y) :- node(x);
}

fn main() {}

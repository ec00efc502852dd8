terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    input node(u32);
    output out(u32);
    out(x) :- node(x), count { edge(x, _) } > 1;
}

fn main() {}

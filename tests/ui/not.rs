terrine::datalog! {
    struct P;
    input node(u32);
    input edge(from: u32, to: u32);
    output out(u32);
    out(x) :- node(x), not edge(x, _);
}

fn main() {}

terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    output out(u32);
    out(x) :- edge { from: x, from: 1, .. };
}

fn main() {}

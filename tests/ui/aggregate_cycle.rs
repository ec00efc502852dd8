terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    output cost(u32, u32);
    cost(y, c) :- edge(_, y), c = min(d + 1) { cost(x, d), edge(x, y) };
}

fn main() {}

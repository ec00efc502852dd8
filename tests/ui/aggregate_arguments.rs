terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    output out(u32);
    out(n) :- n = sum { edge(_, _) };
    out(n) :- n = count(x) { edge(x, _) };
    out(n) :- n = min(x, y) { edge(x, y) };
}

fn main() {}

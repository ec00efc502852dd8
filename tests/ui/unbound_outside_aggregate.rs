terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    output degree(u32, usize);
    degree(x, n) :- n = count { edge(x, _) };
}

fn main() {}

terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    output edge(u32, u32);
}

fn main() {}

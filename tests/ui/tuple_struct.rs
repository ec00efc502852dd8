terrine::datalog! {
    struct P(u32);
    input edge(from: u32, to: u32);
}

fn main() {}

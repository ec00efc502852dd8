terrine::datalog! {
    struct P;
    pub input edge(from: u32, to: u32);
}

fn main() {}

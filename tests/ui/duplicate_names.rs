terrine::datalog! {
    struct P { limit: u32, limit: u32 }
    input edge(from: u32, from: u32);
    enum Nat { Zero }
    enum Nat { One }
}

fn main() {}

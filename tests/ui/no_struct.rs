terrine::datalog! {
    input edge(from: u32, to: u32);
}

fn main() {}

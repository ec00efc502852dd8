terrine::datalog! {
    struct P;
    inptu edge(u32, u32);
}

fn main() {}

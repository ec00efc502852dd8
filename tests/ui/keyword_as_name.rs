terrine::datalog! {
    struct P;
    input type(u32);
}

fn main() {}

terrine::datalog! {
    struct P;
    output name(&str);
}

fn main() {}

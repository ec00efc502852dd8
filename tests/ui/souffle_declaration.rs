terrine::datalog! {
    struct P;
    .decl edge(a: number, b: number);
}

fn main() {}

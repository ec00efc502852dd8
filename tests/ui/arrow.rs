terrine::datalog! {
    struct P;
    input edge(from: u32, to: u32);
    output path(u32, u32);
    path(x, y) <- edge(x, y);
    path(x, z) <-- path(x, y), edge(y, z);
}

fn main() {}

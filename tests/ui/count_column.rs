terrine::datalog! {
    struct Degrees;
    input edge(u32, u32);
    output degree(u32, u32);
    degree(x, n) :- edge(x, _), n = count { edge(x, _) };
}

fn main() {}

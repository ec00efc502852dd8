terrine::datalog! {
    struct P;
    input node(u32);
    output out(u32);
    #[order(best)]
    out(x) :- node(x);
}

fn main() {}

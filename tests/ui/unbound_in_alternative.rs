terrine::datalog! {
    struct P;
    input node(u32);
    output out(u32);
    out(x) :- (node(x); node(0));
}

fn main() {}

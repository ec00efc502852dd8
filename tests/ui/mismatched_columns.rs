terrine::datalog! {
    struct P;
    input node(u32);
    input name(String);
    output out(u32);
    out(x) :- node(x), name(x);
}

fn main() {}

terrine::datalog! {
    struct P;
    input node(u32);
    output out(u32);
    out(x) :- node(x), x <;
    out(x) :- ;
    out(x) :- for x;
}

fn main() {}

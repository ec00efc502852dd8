terrine::datalog! {
    struct P;
    output out(u32);
    out(x) :- Some(x) = y;
}

fn main() {}

terrine::datalog! {
    struct P;
    input maybe(Option<u32>);
    output out(u32);
    out(x) :- maybe(?Some(x));
    out(x) :- maybe(m), if let Some(x) = m;
    out(x) :- let x = 1;
}

fn main() {}

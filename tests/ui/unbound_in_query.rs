terrine::datalog! {
    struct P;
    input node(u32);
    query above(x: u32) -> (y: u32) :- node(x), y > x;
}

fn main() {}

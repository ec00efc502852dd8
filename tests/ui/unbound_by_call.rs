terrine::datalog! {
    struct P;
    relation less(u32, u32);
    less(x, y) :- x < y;
    query above(x: u32) -> (y: u32) :- less(x, y);
}

fn main() {}

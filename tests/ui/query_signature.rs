terrine::datalog! {
    struct P;
    input node(u32);
    query unnamed(u32) -> (x: u32) :- node(x);
    query bodiless(x: u32) -> (y: u32);
}

fn main() {}

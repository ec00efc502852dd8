terrine::datalog! {
    struct P;
    input node(u32);
    query run() -> (x: u32) :- node(x);
    query all() -> (x: u32) :- node(x);
    query all_with() -> (x: u32) :- node(x);
}

fn main() {}

#[derive(Clone, PartialEq, Eq)]
struct Item(u32);

terrine::datalog! {
    struct P;
    input item(Item);
    output out(Item);
    out(x) :- item(x);
}

fn main() {}

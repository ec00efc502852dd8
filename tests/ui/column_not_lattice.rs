#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Item(u32);

terrine::datalog! {
    struct P;
    output value(u32, #[lattice] Item);
    value(1, Item(1));
}

fn main() {}

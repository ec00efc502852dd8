terrine::datalog! {
    struct P;
    #[equivalence]
    output three(u32, u32, u32);
    #[equivalence]
    output mixed(u32, u64);
    #[equivalence]
    output merged(u32, #[min] u32);
}

fn main() {}

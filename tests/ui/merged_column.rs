terrine::datalog! {
    struct P;
    output first(#[min] u32, u32);
    output both(u32, #[min] #[max] u32);
}

fn main() {}

terrine::datalog! {
    struct Halves;
    input n(u32);
    output m(u32);
    m(x.checked_sub(1)?) :- n(x);
}

fn main() {}

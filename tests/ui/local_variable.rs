fn main() {
    let limit = 3;
    terrine::datalog! {
        struct Small;
        input n(u32);
        output small(u32);
        small(x) :- n(x), x < limit;
    }
    assert!(limit > 0);
}

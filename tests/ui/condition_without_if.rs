terrine::datalog! {
    struct P;
    input node(u32);
    output out(u32);
    out(x) :- node(x), x.is_power_of_two();
}

fn main() {}

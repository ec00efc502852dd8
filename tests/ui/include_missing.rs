terrine::datalog! {
    struct P;
    include "no/such/file.dl";
}

fn main() {}

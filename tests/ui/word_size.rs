terrine::datalog! {
    struct Odd;
    #[word_size(16)]
    include "odd.dl";
}

fn main() {}

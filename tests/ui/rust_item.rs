terrine::datalog! {
    struct P;
    fn double(x: u32) -> u32 { x * 2 }
}

fn main() {}

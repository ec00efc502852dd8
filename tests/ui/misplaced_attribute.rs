terrine::datalog! {
    struct P;
    #[explain]
    input edge(from: u32, to: u32);
    output out(u32);
    #[inline]
    out(1);
    #[ordre(as_written)]
    out(2);
}

fn main() {}

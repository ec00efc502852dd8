terrine::datalog! {
    struct Graph;
    @input
    struct CallEdge(u32, u32);
    @output
    #[derive(Debug)]
    pub struct Path(u32, u32);
}

fn main() {}

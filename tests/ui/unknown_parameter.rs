terrine::datalog! {
    struct P { limit: u32, next: fn(u32) -> u32 }
    output out(u32);
    out(self.limt);
    out(self.next(1));
    out(self.helper(1));
}

fn main() {}

fn count(total: &mut u32) -> u32 {
    *total
}

terrine::datalog! {
    struct Counting<'a> { total: &'a mut u32 }
    output n(u32);
    n(count(self.total));
}

fn main() {}

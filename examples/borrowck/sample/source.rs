// The source of the embedded sample. It does not compile: three of its functions have an error.
// `facts.txt` holds what rustc 1.95 wrote for it, and is made again with:
//
//     RUSTC_BOOTSTRAP=1 rustc -Znll-facts --crate-type=lib source.rs
//     (cd nll-facts && grep '' */*.facts) > facts.txt

pub fn write_while_borrowed(mut count: u32) -> u32 {
    let before = &count;
    count = 0;
    *before
}

pub struct Ticket;

pub fn use_after_move(ticket: Ticket) -> (Ticket, Ticket) {
    (ticket, ticket)
}

pub fn undeclared_outlives<'a, 'b>(_kept: &'a u32, other: &'b u32) -> &'a u32 {
    other
}

pub fn sound(mut count: u32) -> u32 {
    let before = &count;
    let copy = *before;
    count = copy;
    count
}

#![deny(warnings)]

terrine::datalog! {
    struct Teams;
    input member(team: u32, person: u32);
    output unused(u32);
    output circular(u32);
    #[allow(deprecated)]
    output allowed(u32);
    output oldest(u32, u32);
    circular(x) :- circular(x), member(x, _);
    oldest(t, m) :- member(t, p), m = max(p) { member(t, p) };
}

fn main() {}

#[derive(Clone, PartialEq, Eq, PartialOrd, Hash)]
struct Name(u32);

terrine::datalog! {
    struct Names;
    input name(Name);
    output pair(Name, Name);
    output first(Name);
    output best(u32, #[max] Name);
    pair(x, y) :- name(x), name(y), x < y;
    first(m) :- m = min(x) { name(x) };
    best(0, x) :- name(x);
}

fn main() {
    Names::new().pair.to_vec();
}

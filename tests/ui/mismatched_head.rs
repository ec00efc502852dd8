terrine::datalog! {
    struct P;
    input name(String);
    output out(u32);
    out(x) :- name(x);
}

fn main() {}

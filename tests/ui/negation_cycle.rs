terrine::datalog! {
    struct P;
    input node(u32);
    output win(u32);
    relation lose(u32);
    win(x) :- node(x), !lose(x);
    lose(x) :- win(x);
}

fn main() {}

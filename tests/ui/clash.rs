terrine::datalog! {
    struct P;
    enum T { A, F(T, T), G(T) }
    input term(T);
    output out(T);
    out(x) :- term(y), T::G(x) = T::F(y, y);
}

fn main() {}

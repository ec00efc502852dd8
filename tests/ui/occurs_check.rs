terrine::datalog! {
    struct P;
    enum T { A, F(T, T), G(T) }
    input term(T);
    output out(T);
    out(x) :- term(y), T::F(T::G(x), x) = T::F(y, T::G(y));
}

fn main() {}

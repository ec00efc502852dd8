terrine::rules! {
    weights<N: Ord>;
    input edge(N, N, u32);
    output node(N);
    node(x) :- edge(x, _, _);
}

terrine::datalog! {
    struct Names;
    input road(u32, u32, u32);
    input pair(u32, u32);
    output town(u32);
    use weights { egde: road, node: town };
    use weights { edge: pair };
    use weights { node: town };
    use weights { edge: raod };
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Town;

terrine::datalog! {
    struct Types;
    input road(Town, Town, u64);
    output town(Town);
    use weights { edge: road, node: town };
}

fn main() {}

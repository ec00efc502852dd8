terrine::datalog! {
    struct Graph;
    input edge(u32, u32);
    output degree(u32, usize);
    output node(u32);
    lattice best(u32, u32);
    relation start(u32) = vec![(1,)];
    degree(x, n) :- edge(x, _), agg n = count() in edge(x, _);
    node(x) :- (edge(x, _) | edge(_, x));
    node(x) :- edge(x, y) && edge(y, x);
}

fn main() {}

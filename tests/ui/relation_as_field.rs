terrine::datalog! {
    struct Graph;
    relation edge(u32, u32);
    output node(u32);
    edge(1, 2);
    node(x) :- edge(x, _);
}

fn main() {
    Graph::new().edge.insert((2, 3));
}

//! Rules for a directed graph, whose nodes are of any type `N`.

terrine::rules! {
    /// The nodes to which some path leads from a start.
    pub reachability<N>;

    /// The graph.
    input edge(from: N, to: N);
    /// Where paths begin.
    input start(node: N);
    /// The starts, and all that they lead to.
    output reached(node: N);

    reached(x) :- start(x);
    reached(y) :- reached(x), edge(x, y);
}

terrine::rules! {
    /// Which nodes lie on every path from an entry to another node.
    ///
    /// It takes a bit for each pair of nodes, which suits the graph of one function.
    pub dominators<N>;

    /// The graph.
    input edge(from: N, to: N);
    /// Where paths begin.
    input entry(node: N);
    /// Each node that is reached dominates itself too.
    output dominates(dominator: N, node: N);
    /// The nearest dominator that is not the node itself.
    output immediate(dominator: N, node: N);

    relation reached(N);
    /// Some path to `node` avoids `other`.
    relation avoids(other: N, node: N);
    relation strictly(N, N);
    relation remotely(N, N);

    use crate::graphs::reachability { edge, start: entry, reached };

    avoids(d, n) :- entry(n), reached(d), d != n;
    avoids(d, n) :- avoids(d, m), edge(m, n), d != n;
    dominates(d, n) :- reached(d), reached(n), !avoids(d, n);

    strictly(d, n) :- dominates(d, n), d != n;
    remotely(d, n) :- strictly(d, m), strictly(m, n);
    immediate(d, n) :- strictly(d, n), !remotely(d, n);
}

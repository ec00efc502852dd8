//! Rules for a graph of control flow, with points of any type `P` and variables of any type `V`.

terrine::rules! {
    /// The variables whose value may yet be read.
    pub liveness<P, V>;

    /// The control flow.
    input edge(from: P, to: P);
    /// A point reads before it writes.
    input reads(point: P, variable: V);
    /// The whole variable gets a new value.
    input writes(point: P, variable: V);
    /// Live just before the point.
    output live_in(point: P, variable: V);
    /// Live just after it.
    output live_out(point: P, variable: V);

    live_in(p, v) :- reads(p, v);
    live_in(p, v) :- live_in(q, v), edge(p, q), !writes(p, v);
    live_out(p, v) :- edge(p, q), live_in(q, v);
}

terrine::rules! {
    /// The writes whose value a variable may still have.
    pub reaching_definitions<P, V>;

    /// The control flow.
    input edge(from: P, to: P);
    /// The whole variable gets a new value.
    input writes(point: P, variable: V);
    /// Just before `point`, the variable may hold what `definition` wrote.
    output reaches(point: P, variable: V, definition: P);

    reaches(q, v, d) :- writes(d, v), edge(d, q);
    reaches(q, v, d) :- reaches(p, v, d), edge(p, q), !writes(p, v);
}

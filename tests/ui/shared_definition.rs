terrine::rules! {
    closure<N, Unused>;
    input edge(N, N);
    output path(N, N);
    path(x, z) :- edge(x, y), pth(y, z);
    query from(x: N) -> (y: N) :- path(x, y);
}

terrine::rules! {
    sums;
    input n(u32);
    output total(u32);
    total(x.length()) :- n(x);
}

fn main() {}

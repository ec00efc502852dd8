//! Rust's borrow check in the Polonius formulation, over the facts that `rustc -Znll-facts` writes.

use crate::name::Name;

/// A place in the control-flow graph, such as `Mid(bb2[0])`.
pub type Point = Name;
/// A lifetime, seen as a set of loans, such as `'?4`.
pub type Origin = Name;
/// A borrow expression, such as `bw0`.
pub type Loan = Name;
/// A local variable, such as `_1`.
pub type Var = Name;
/// A variable or a part of one that can be moved by itself, such as `mp3`.
pub type Path = Name;

// The rules are compiled twice, so that only `--why` pays for proofs.
macro_rules! analysis {
    ($($header:tt)*) => {
        terrine::datalog! {
            $($header)*

            input cfg_edge(from: Point, to: Point);
            input child_path(child: Path, parent: Path);
            input path_is_var(path: Path, var: Var);
            input path_assigned_at_base(path: Path, at: Point);
            input path_moved_at_base(path: Path, at: Point);
            input path_accessed_at_base(path: Path, at: Point);
            input var_used_at(var: Var, at: Point);
            input var_defined_at(var: Var, at: Point);
            input var_dropped_at(var: Var, at: Point);
            input use_of_var_derefs_origin(var: Var, origin: Origin);
            input drop_of_var_derefs_origin(var: Var, origin: Origin);
            input universal_region(origin: Origin);
            input known_placeholder_subset(sub: Origin, sup: Origin);
            input subset_base(sub: Origin, sup: Origin, at: Point);
            input loan_issued_at(origin: Origin, loan: Loan, at: Point);
            input loan_killed_at(loan: Loan, at: Point);
            input loan_invalidated_at(at: Point, loan: Loan);

            // What happens to a path happens to every path below it.
            relation moved(path: Path, at: Point);
            relation assigned(path: Path, at: Point);
            relation accessed(path: Path, at: Point);
            relation rooted(path: Path, var: Var);
            moved(m, p) :- path_moved_at_base(m, p);
            moved(c, p) :- moved(m, p), child_path(c, m);
            assigned(m, p) :- path_assigned_at_base(m, p);
            assigned(c, p) :- assigned(m, p), child_path(c, m);
            accessed(m, p) :- path_accessed_at_base(m, p);
            accessed(c, p) :- accessed(m, p), child_path(c, m);
            rooted(m, v) :- path_is_var(m, v);
            rooted(c, v) :- rooted(m, v), child_path(c, m);

            // Initialisation on leaving a point.
            relation maybe_init(path: Path, at: Point);
            relation maybe_uninit(path: Path, at: Point);
            relation var_maybe_init(var: Var, at: Point);
            output move_error(path: Path, at: Point);
            maybe_init(m, p) :- assigned(m, p);
            maybe_init(m, q) :- maybe_init(m, p), cfg_edge(p, q), !moved(m, q);
            maybe_uninit(m, p) :- moved(m, p);
            maybe_uninit(m, q) :- maybe_uninit(m, p), cfg_edge(p, q), !assigned(m, q);
            var_maybe_init(v, p) :- maybe_init(m, p), rooted(m, v);
            move_error(m, q) :- maybe_uninit(m, p), cfg_edge(p, q), accessed(m, q);

            // Liveness on entering a point.
            relation point(at: Point);
            relation use_live(var: Var, at: Point);
            relation drop_live(var: Var, at: Point);
            relation origin_live(origin: Origin, at: Point);
            point(p) :- cfg_edge(p, _);
            point(q) :- cfg_edge(_, q);
            use_live(v, p) :- var_used_at(v, p);
            use_live(v, p) :- use_live(v, q), cfg_edge(p, q), !var_defined_at(v, p);
            drop_live(v, q) :- var_dropped_at(v, q), cfg_edge(p, q), var_maybe_init(v, p);
            drop_live(v, p) :- drop_live(v, q), cfg_edge(p, q), !var_defined_at(v, p), var_maybe_init(v, p);
            origin_live(o, p) :- use_live(v, p), use_of_var_derefs_origin(v, o);
            origin_live(o, p) :- drop_live(v, p), drop_of_var_derefs_origin(v, o);
            origin_live(o, p) :- universal_region(o), point(p);

            // Loans flow along subsets and control flow while their origin is live.
            relation subset(sub: Origin, sup: Origin, at: Point);
            relation holds(origin: Origin, loan: Loan, at: Point);
            output loan_live(loan: Loan, at: Point);
            relation declared(sub: Origin, sup: Origin);
            output loan_error(loan: Loan, at: Point);
            output subset_error(sub: Origin, sup: Origin, at: Point);
            subset(a, b, p) :- subset_base(a, b, p), a != b;
            subset(a, c, p) :- subset(a, b, p), subset(b, c, p), a != c;
            subset(a, b, q) :- subset(a, b, p), cfg_edge(p, q), origin_live(a, q), origin_live(b, q);
            holds(o, l, p) :- loan_issued_at(o, l, p);
            holds(b, l, p) :- holds(a, l, p), subset(a, b, p);
            holds(o, l, q) :- holds(o, l, p), !loan_killed_at(l, p), cfg_edge(p, q), origin_live(o, q);
            loan_live(l, p) :- holds(o, l, p), origin_live(o, p);
            declared(a, b) :- known_placeholder_subset(a, b);
            declared(a, c) :- declared(a, b), known_placeholder_subset(b, c);
            loan_error(l, p) :- loan_invalidated_at(p, l), loan_live(l, p);
            subset_error(a, b, p) :- subset(a, b, p), universal_region(a), universal_region(b), !declared(a, b);
        }
    };
}

analysis! {
    /// The borrow check of one function.
    pub struct Checker;
}

analysis! {
    /// The same check, able to say how each error comes about.
    #[explain]
    pub struct Explainer;
}

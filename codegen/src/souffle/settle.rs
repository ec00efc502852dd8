//! Takes a typed clause, and rewrites it in place so that each expression has one meaning: a cast
//! changes the value, an `=` on floats binds or compares, and `autoinc()` is a function of the
//! match.

use super::clause::{Clause, Expr, ExprKind, Literal, NameSet, Test, Walk};
use super::functor::Primitive;
use super::ground::{bound_by, groups_bound, missing};
use crate::program::Comparison;

/// Removes the casts that change nothing at run time.
pub(super) fn remove_casts(clause: &mut Clause) {
    clause.for_each_mut(|expr| {
        while matches!(expr.kind, ExprKind::Cast(_)) && expr.arguments[0].ty == expr.ty {
            *expr = expr.arguments.remove(0);
        }
    });
}

/// Turns each `=` on floats that binds nothing into a comparison, in which `0.0` equals `-0.0`.
pub(super) fn compare_floats(clause: &mut Clause) {
    let is_float = |expr: &Expr| expr.ty.get() == Some(Primitive::Float.into());
    for at in 0..clause.body.len() {
        let Literal::Test(Test::Unify, sides, span) = &clause.body[at] else {
            continue;
        };
        if !is_float(&sides[0]) {
            continue;
        }
        let comparison = Literal::Test(Test::Compare(Comparison::Equal), sides.clone(), *span);
        let equation = std::mem::replace(&mut clause.body[at], comparison);
        let scope = clause.outer_variables();
        let ready = groups_bound(&scope);
        let bound = bound_by(&clause.body, &NameSet::new(), &ready);
        if (equation.operands().iter()).any(|side| missing(side, &bound, &ready).is_some()) {
            clause.body[at] = equation;
        }
    }
}

/// Gives each `autoinc()` the body's variables as arguments. It is then a function, which
/// numbers the matches of the body, and may be called for a match any number of times.
pub(super) fn key_counters(clause: &mut Clause) {
    let is_counter = |expr: &Expr| matches!(expr.kind, ExprKind::Counter);
    if clause.find(is_counter).is_none() {
        return;
    }
    let mut wildcards = 0;
    for literal in &mut clause.body {
        // An atom of wildcards alone only asks whether the relation has a row.
        if matches!(literal, Literal::Atom(atom) if !atom.arguments.iter().all(Expr::is_wildcard)) {
            literal.walk_mut(&mut |expr| {
                if expr.is_wildcard() {
                    wildcards += 1;
                    *expr = expr.stand_in(format!("_#key{wildcards}"));
                }
                !expr.is_aggregate()
            });
        }
    }
    let scope = clause.outer_variables();
    let ready = groups_bound(&scope);
    let mut unseen = bound_by(&clause.body, &NameSet::new(), &|expr, bound| {
        expr.find(is_counter).is_none() && ready(expr, bound)
    });
    let mut key = Vec::new();
    clause.for_each_outer(|expr| {
        if expr.as_variable().is_some_and(|name| unseen.remove(name)) {
            key.push(expr.clone());
        }
    });
    clause.for_each_mut(|expr| {
        if is_counter(expr) {
            expr.arguments.clone_from(&key);
        }
    });
}

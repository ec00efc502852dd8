//! Which variables a body gives a value, by Soufflé's rules, and the check that all have one.

use super::clause::{Clause, Expr, ExprKind, Literal, NameSet, Test, Walk, written_name};
use super::source::Problem;

/// Tells whether an aggregate or a counter has a value once these variables have.
pub(super) type Ready<'a> = &'a dyn Fn(&Expr, &NameSet) -> bool;

/// `known`, and all that `body` binds outside its aggregates.
pub(super) fn bound_by(body: &[Literal], known: &NameSet, ready: Ready) -> NameSet {
    let mut bound = known.clone();
    loop {
        let before = bound.len();
        for literal in body {
            extend(literal, &mut bound, ready);
        }
        if bound.len() == before {
            return bound;
        }
    }
}

fn extend(literal: &Literal, bound: &mut NameSet, ready: Ready) {
    match literal {
        Literal::Atom(atom) => atom.arguments.iter().for_each(|a| bind(a, bound)),
        Literal::Test(Test::Unify, sides, _)
            if sides
                .iter()
                .any(|side| missing(side, bound, ready).is_none()) =>
        {
            sides.iter().for_each(|side| bind(side, bound));
        }
        Literal::Any(branches, _) => {
            let each = branches.iter().map(|branch| bound_by(branch, bound, ready));
            *bound = each.reduce(|a, b| &a & &b).unwrap_or_default();
        }
        _ => {}
    }
}

fn is_pattern(expr: &Expr) -> bool {
    expr.is_constructor() || matches!(expr.kind, ExprKind::Cast(_))
}

fn bind(pattern: &Expr, bound: &mut NameSet) {
    pattern.walk(&mut |expr| {
        bound.extend(expr.as_variable().map(str::to_owned));
        is_pattern(expr)
    });
}

/// The first part of `expr` that keeps it from being computed.
pub(super) fn missing<'a>(expr: &'a Expr, bound: &NameSet, ready: Ready) -> Option<&'a Expr> {
    match &expr.kind {
        ExprKind::Variable(name) => (!bound.contains(name)).then_some(expr),
        ExprKind::Wildcard => Some(expr),
        ExprKind::Aggregate(..) | ExprKind::Counter => (!ready(expr, bound)).then_some(expr),
        _ => (expr.arguments.iter()).find_map(|argument| missing(argument, bound, ready)),
    }
}

/// For a scope with these variables, once those of each aggregate are renamed apart.
pub(super) fn groups_bound(scope: &NameSet) -> impl Fn(&Expr, &NameSet) -> bool {
    |expr, bound| {
        expr.variables()
            .intersection(scope)
            .all(|name| bound.contains(name))
    }
}

pub(super) fn check(clause: &Clause) -> Result<(), Problem> {
    check_scope(&clause.body, &clause.head.arguments, &NameSet::new())
}

/// `results` are computed from what the body binds.
fn check_scope(body: &[Literal], results: &[Expr], known: &NameSet) -> Result<(), Problem> {
    let scope = &(&body.outer_variables() | &results.outer_variables()) | known;
    let bound = bound_by(body, known, &groups_bound(&scope));
    results
        .iter()
        .try_for_each(|result| check_value(result, &bound, &scope))?;
    check_body(body, &bound, &scope)
}

fn check_body(body: &[Literal], bound: &NameSet, scope: &NameSet) -> Result<(), Problem> {
    let ready = groups_bound(scope);
    for literal in body {
        let operands = literal.operands();
        let are_patterns = match literal {
            Literal::Any(branches, _) => {
                for branch in branches {
                    check_body(branch, &bound_by(branch, bound, &ready), scope)?;
                }
                continue;
            }
            Literal::Test(test, ..) => {
                let is_match = *test == Test::Unify
                    || *test == Test::DIFFER && operands.iter().any(Expr::is_open_pattern);
                is_match && operands.iter().any(|o| missing(o, bound, &ready).is_none())
            }
            _ => true,
        };
        let check = if are_patterns {
            check_pattern
        } else {
            check_value
        };
        operands
            .iter()
            .try_for_each(|operand| check(operand, bound, scope))?;
    }
    Ok(())
}

fn check_pattern(expr: &Expr, bound: &NameSet, scope: &NameSet) -> Result<(), Problem> {
    if is_pattern(expr) || expr.is_wildcard() {
        (expr.arguments.iter()).try_for_each(|part| check_pattern(part, bound, scope))
    } else {
        check_value(expr, bound, scope)
    }
}

fn check_value(expr: &Expr, bound: &NameSet, scope: &NameSet) -> Result<(), Problem> {
    let unbound = |expr: &Expr, name: &str| {
        let message = format!("nothing gives `{}` a value", written_name(name));
        let help = "a variable gets its value from a positive atom, or from `=` with a known value";
        Err(Problem::new(expr.span, message).with_help(help))
    };
    match &expr.kind {
        ExprKind::Variable(name) if !bound.contains(name) => unbound(expr, name),
        ExprKind::Wildcard => {
            let help = "`_` can stand in an atom, or in a record or a branch that `=` or `!=` compares with a known value";
            Err(Problem::new(expr.span, "a value is needed here, not `_`").with_help(help))
        }
        ExprKind::Aggregate(_, body) => {
            let group = &expr.variables() & scope;
            match group.difference(bound).next() {
                Some(name) => unbound(expr, name),
                None => check_scope(body, &expr.arguments, &group),
            }
        }
        _ => (expr.arguments.iter()).try_for_each(|part| check_value(part, bound, scope)),
    }
}

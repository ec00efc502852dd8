//! Finds the rule's variables in Rust code, and adapts the code to how it is emitted.
//!
//! A name is the rule's if it starts in lower case, is not called, and is not bound by a closure,
//! `let`, `match` or `for` of the code itself. In the adapted code `self` is `Code::parameters`, no
//! variable is moved twice, and the fields of terms convert.

mod macros;
mod walk;

use syn::Expr;
use syn::visit_mut::VisitMut;

pub(super) use self::walk::Mentions;
use self::walk::VariableFinder;
use super::syntax::name_of;
use super::terms::Terms;

pub(super) fn mentions(expr: &Expr) -> Mentions {
    let mut walk = VariableFinder::default();
    walk.visit_expr_mut(&mut expr.clone());
    walk.found
}

/// The adapted code, and what it mentions.
pub(super) fn adapt(expr: &Expr, terms: &Terms) -> (Expr, Mentions) {
    let found = mentions(expr);
    let mut walk = VariableFinder {
        terms: Some(terms),
        ..VariableFinder::default()
    };
    for name in found.certain.iter().chain(&found.possible) {
        let first = walk.totals.entry(name_of(name)).or_insert((name.span(), 0));
        first.1 += 1;
    }
    let mut expr = expr.clone();
    walk.visit_expr_mut(&mut expr);
    (expr, found)
}

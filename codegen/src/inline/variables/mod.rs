//! Finds the rule's variables in Rust code, and adapts the code to how it is emitted.
//!
//! A name is the rule's if it starts in lower case, is not called, and is not bound by a closure,
//! `let`, `match` or `for` of the code itself. In the adapted code `self` is `Code::parameters`, no
//! variable is moved twice, one that is never moved is borrowed, `?` ends the run, and the fields
//! of terms convert.

mod loans;
mod macros;
mod walk;

use proc_macro2::Ident;
use syn::Expr;
use syn::visit_mut::VisitMut;
use terrine_common::sorted::{SortedMap, SortedSet};

use self::walk::VariableFinder;
pub(super) use self::walk::{Mentions, Setting};
use super::syntax::name_of;
use crate::program::Loans;

pub(super) fn mentions(expr: &Expr) -> Mentions {
    let mut walk = VariableFinder::default();
    walk.visit_expr_mut(&mut expr.clone());
    walk.found
}

/// The adapted code, what it mentions, and which of that it borrows.
pub(super) fn adapt(expr: &Expr, setting: &Setting<'_>) -> (Expr, Mentions, Loans) {
    let found = mentions(expr);
    let names = || found.certain.iter().chain(&found.possible);
    let mut totals = SortedMap::new();
    for name in names() {
        totals
            .get_or_insert_with(name_of(name), || (name.span(), 0))
            .1 += 1;
    }
    let walked = |lent: SortedSet<String>| {
        let (mut walk, mut expr) = (
            VariableFinder {
                setting: Some(setting),
                totals: totals.clone(),
                lent,
                ..VariableFinder::default()
            },
            expr.clone(),
        );
        walk.visit_expr_mut(&mut expr);
        (expr, walk)
    };
    let taken = walked(SortedSet::new()).1.taken;
    let is_lent = |name: &String| !taken.contains(name) && !setting.references.contains(name);
    let (expr, walk) = walked(found.certain.iter().map(name_of).filter(is_lent).collect());
    let is_borrowed = |name: &&Ident| {
        walk.lent.contains(&name_of(name)) || setting.references.contains(&name_of(name))
    };
    let loans = Loans {
        names: names().filter(is_borrowed).cloned().collect(),
        setup: walk
            .owners
            .values()
            .map(|(_, statement)| statement.clone())
            .collect(),
    };
    (
        expr,
        Mentions {
            moved_parameters: walk.found.moved_parameters,
            ..found
        },
        loans,
    )
}

//! Which part of a rule each name belongs to.
//!
//! A name belongs to the outermost body that mentions it outside the braces of aggregates, except
//! that one mentioned only within some alternatives belongs to each branch separately.

use proc_macro2::Ident;
use syn::Expr;
use terrine_common::sorted::{SortedMap, SortedSet};

use crate::inline::syntax::{Premise, name_of};
use crate::inline::{expression, variables};

/// Every name in `expr` that may be a variable.
pub(in crate::inline) fn all_in(expr: &Expr) -> Vec<Ident> {
    let found = variables::mentions(expr);
    [found.certain, found.possible].concat()
}

pub(super) fn certain_in(expr: &Expr) -> Vec<Ident> {
    variables::mentions(expr).certain
}

/// Every name, at any depth, that may be a variable.
pub(in crate::inline) fn all(premise: &Premise) -> Vec<Ident> {
    collect(premise, true, all_in)
}

/// Every mention of a variable, at any depth.
pub(in crate::inline) fn certain(premise: &Premise) -> Vec<Ident> {
    collect(premise, true, certain_in)
}

/// Every variable, at any depth, that is marked `ref`.
pub(super) fn references(premise: &Premise) -> Vec<Ident> {
    collect(premise, true, |expr| variables::mentions(expr).references)
}

/// Every variable, at any depth, that is a whole argument of an atom.
pub(super) fn stored(premise: &Premise) -> Vec<Ident> {
    match premise {
        Premise::Atom(atom) | Premise::Not { atom, .. } => (atom
            .arguments
            .iter()
            .filter_map(expression::as_variable)
            .cloned())
        .collect(),
        Premise::Aggregate(aggregate) => aggregate.body.iter().flat_map(stored).collect(),
        Premise::Any { branches } => branches.iter().flatten().flat_map(stored).collect(),
        _ => Vec::new(),
    }
}

/// The mentions outside the braces of aggregates.
fn exposed(premise: &Premise) -> Vec<Ident> {
    collect(premise, false, certain_in)
}

fn collect(premise: &Premise, in_braces: bool, names: fn(&Expr) -> Vec<Ident>) -> Vec<Ident> {
    let nested = |premise| collect(premise, in_braces, names);
    match premise {
        Premise::Atom(atom) | Premise::Not { atom, .. } => {
            atom.arguments.iter().flat_map(names).collect()
        }
        Premise::Equation { left, right, .. }
        | Premise::Compare(left, _, right)
        | Premise::For {
            pattern: left,
            items: right,
        } => [names(left), names(right)].concat(),
        Premise::If(condition) => names(condition),
        Premise::Aggregate(aggregate) => {
            let mut found = names(&aggregate.result);
            if in_braces {
                found.extend(aggregate.values.iter().flat_map(names));
                found.extend(aggregate.body.iter().flat_map(nested));
            }
            found
        }
        Premise::Any { branches, .. } => branches.iter().flatten().flat_map(nested).collect(),
        Premise::Unreadable(names) => names.clone(),
    }
}

/// The names that belong to `body` unless an enclosing body has them.
pub(super) fn declared_by(body: &[Premise], in_aggregate: bool) -> Vec<Ident> {
    let is_any = |premise: &Premise| matches!(premise, Premise::Any { .. });
    let mut mentioned_by = SortedMap::<String, usize>::new();
    if body.iter().any(is_any) {
        for name in body.iter().flat_map(|premise| set_of(&all(premise))) {
            *mentioned_by.get_or_default(name) += 1;
        }
    }
    let declared = |premise| {
        let mut names = exposed(premise);
        if is_any(premise) {
            // An aggregate tells its matches apart by what all of the branches bind.
            let common = if in_aggregate {
                on_every_path(premise)
            } else {
                SortedSet::new()
            };
            names
                .retain(|name| mentioned_by[&name_of(name)] > 1 || common.contains(&name_of(name)));
        }
        names
    };
    body.iter().flat_map(declared).collect()
}

fn on_every_path(premise: &Premise) -> SortedSet<String> {
    let Premise::Any { branches, .. } = premise else {
        return set_of(&exposed(premise));
    };
    let each = branches
        .iter()
        .map(|branch| branch.iter().flat_map(on_every_path).collect());
    each.reduce(|a: SortedSet<_>, b| &a & &b)
        .unwrap_or_default()
}

pub(super) fn set_of(names: &[Ident]) -> SortedSet<String> {
    names.iter().map(name_of).collect()
}

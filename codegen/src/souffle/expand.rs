//! Takes a rule, checks its form, and gives a clause for each head and alternative.
//!
//! Soufflé multiplies all alternatives out, and types and scopes each clause by itself. So do we,
//! until a conjunction would give too many clauses; further alternatives stay in the body.

use terrine_common::sorted::SortedMap;

use super::ast::Rule;
use super::clause::{
    Atom, Clause, Expr, ExprKind, Literal, Walk, aggregated_literals, outer_literals,
};
use super::schema::Schema;
use super::source::{Problems, Span};

const MAX_PRODUCT: usize = 64;
/// What an aggregate shares with its rule can differ from one alternative to the next.
const MAX_PRODUCT_WITH_AGGREGATES: usize = 1024;

/// Gives none for a rule with errors.
pub(super) fn clauses(rule: &Rule, schema: &Schema, report: &mut Problems) -> Vec<Clause> {
    let errors = report.errors.len();
    let whole = |head: &Atom| match &rule.dominant {
        Some(dominant) => subsumption(head, dominant, rule),
        None => Clause {
            head: head.clone(),
            body: rule.body.clone().unwrap_or_default(),
            subsumes: false,
            span: rule.span,
        },
    };
    let wholes: Vec<_> = rule.heads.iter().map(whole).collect();
    for clause in &wholes {
        check_form(clause, rule, schema, report);
    }
    if report.errors.len() > errors {
        return Vec::new();
    }
    warn_of_single_mentions(rule, report);
    let mut clauses = Vec::new();
    for clause in &wholes {
        let aggregates = clause.find(Expr::is_aggregate).is_some();
        let limit = if aggregates {
            MAX_PRODUCT_WITH_AGGREGATES
        } else {
            MAX_PRODUCT
        };
        for body in multiply(&clause.body, limit) {
            if aggregates
                && body
                    .iter()
                    .any(|literal| matches!(literal, Literal::Any(..)))
            {
                let message =
                    format!("with an aggregate, alternatives may give at most {limit} rules");
                report.error(rule.span, message);
                return Vec::new();
            }
            let head = clause.head.clone();
            clauses.push(Clause {
                head,
                body,
                ..*clause
            });
        }
    }
    clauses
}

fn subsumption(head: &Atom, dominant: &Atom, rule: &Rule) -> Clause {
    let mut rows = [head.clone(), dominant.clone()];
    let mut wildcards = 0;
    for row in &mut rows {
        row.arguments.walk_mut(&mut |expr| {
            if expr.is_wildcard() {
                wildcards += 1;
                *expr = expr.stand_in(format!("_#row{wildcards}"));
            }
            !expr.is_aggregate()
        });
    }
    let conditions = rule.body.iter().flatten().cloned();
    Clause {
        head: rows[0].clone(),
        body: rows
            .map(Literal::Atom)
            .into_iter()
            .chain(conditions)
            .collect(),
        subsumes: true,
        span: rule.span,
    }
}

fn multiply(body: &[Literal], limit: usize) -> Vec<Vec<Literal>> {
    let mut products = vec![Vec::new()];
    for literal in body {
        let mut factors = Vec::new();
        if let Literal::Any(branches, _) = literal {
            factors.extend(branches.iter().flat_map(|branch| multiply(branch, limit)));
        }
        let is_affordable = body.len() == 1 || products.len() * factors.len() <= limit;
        if factors.is_empty() || !is_affordable {
            products
                .iter_mut()
                .for_each(|product| product.push(literal.clone()));
        } else {
            let extend = |start: &Vec<Literal>| -> Vec<_> {
                factors
                    .iter()
                    .map(|end| [&start[..], end].concat())
                    .collect()
            };
            products = products.iter().flat_map(extend).collect();
        }
    }
    products
}

fn check_form(clause: &Clause, rule: &Rule, schema: &Schema, report: &mut Problems) {
    for atom in clause.read_atoms().chain([&clause.head]) {
        report.take(schema.check_atom(atom));
    }
    if let Some(other) = rule
        .dominant
        .as_ref()
        .filter(|d| d.relation != clause.head.relation)
    {
        report.error(
            other.span,
            "a subsumption compares two rows of one relation",
        );
    }
    clause
        .head
        .arguments
        .for_each_outer(|expr| match expr.kind {
            ExprKind::Wildcard => report.error(expr.span, "`_` cannot stand in a head"),
            ExprKind::Variable(_) | ExprKind::Counter if rule.body.is_none() => {
                report.error(expr.span, "the arguments of a fact must be constant");
            }
            _ => {}
        });
    for literal in outer_literals(&clause.body)
        .into_iter()
        .chain(aggregated_literals(clause))
    {
        if let Literal::Test(_, sides, _) = literal {
            let bare = sides.iter().find(|side| side.is_wildcard());
            let may_discard = |side: &Expr| side.is_aggregate() || side.is_constructor();
            if let Some(wildcard) = bare.filter(|_| !sides.iter().any(may_discard)) {
                report.error(wildcard.span, "`_` cannot be compared");
            }
        }
    }
}

fn warn_of_single_mentions(rule: &Rule, report: &mut Problems) {
    let mut mentions = SortedMap::<&str, Vec<Span>>::new();
    let atoms = rule.heads.iter().chain(&rule.dominant);
    let mut note = |expr| {
        if let Some(name) = Expr::as_variable(expr).filter(|name| !name.starts_with('_')) {
            mentions.get_or_default(name).push(expr.span);
        }
    };
    atoms.for_each(|atom| atom.arguments.for_each(&mut note));
    rule.body.iter().for_each(|body| body.for_each(&mut note));
    for (name, spans) in mentions {
        if let [span] = spans[..] {
            report.warn(
                super::warning::Warning::VariableAppearsOnce,
                span,
                format!("the variable `{name}` is used only once"),
            );
        }
    }
}

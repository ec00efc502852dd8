//! Removes records that have no declared type, as in `x = [1, y], x = [z, 2]`: a variable that
//! only names such a record is replaced by it, and two records are compared field by field.

use super::clause::{Clause, Expr, ExprKind, Literal, NameSet, Test, Walk, any};
use super::infer::untyped_variables;
use super::schema::Schema;
use super::source::Problem;

/// How many expressions replacing variables may leave in a clause.
const MAX_SIZE: usize = 1_000;

pub(super) fn fold(clause: &mut Clause, schema: &Schema) -> Result<(), Problem> {
    loop {
        clause.body = fold_body(std::mem::take(&mut clause.body));
        if aliases(&clause.body).next().is_none() {
            return Ok(());
        }
        let untyped: NameSet = untyped_variables(clause, schema)?;
        let is_foldable = |(name, record): &(&str, &Expr)| {
            untyped.contains(*name) && !record.variables().contains(*name)
        };
        let Some((name, record)) = aliases(&clause.body).find(is_foldable) else {
            return Ok(());
        };
        let (name, record) = (name.to_owned(), record.clone());
        clause.substitute(|variable| (variable == name).then_some(&record));
        let mut size = 0;
        clause.for_each(|_| size += 1);
        if size > MAX_SIZE {
            let message = "this rule's records are too large to do without a declared type";
            return Err(Problem::new(record.span, message));
        }
    }
}

fn is_record(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Record)
}

/// Each `variable = [..]`.
fn aliases(body: &[Literal]) -> impl Iterator<Item = (&str, &Expr)> {
    body.iter().filter_map(|literal| match literal {
        Literal::Test(Test::Unify, sides, _) => Some((
            sides.iter().find_map(Expr::as_variable)?,
            sides.iter().find(|side| is_record(side))?,
        )),
        _ => None,
    })
}

fn fold_body(body: Vec<Literal>) -> Vec<Literal> {
    body.into_iter().flat_map(fold_literal).collect()
}

fn fold_literal(literal: Literal) -> Vec<Literal> {
    let are_alike = |[left, right]: &[Expr; 2]| {
        is_record(left) && is_record(right) && left.arguments.len() == right.arguments.len()
    };
    let discards = |sides: &[Expr; 2]| {
        sides.iter().any(Expr::is_wildcard) && sides.find(Expr::is_aggregate).is_none()
    };
    match literal {
        Literal::Test(Test::Unify, sides, _) if discards(&sides) => Vec::new(),
        // Every value matches `_`, so none differs from it.
        Literal::Test(Test::DIFFER, sides, span) if discards(&sides) => vec![Literal::False(span)],
        Literal::Test(test @ (Test::Unify | Test::DIFFER), sides, span) if are_alike(&sides) => {
            let [left, right] = *sides;
            let fields = (left.arguments.into_iter().zip(right.arguments))
                .map(|pair| fold_literal(Literal::Test(test, Box::new(pair.into()), span)));
            match test {
                Test::Unify => fields.flatten().collect(),
                _ => any(fields.collect(), span),
            }
        }
        Literal::Any(branches, span) => any(branches.into_iter().map(fold_body).collect(), span),
        other => vec![other],
    }
}

//! Takes an aggregate in a clause, and gives the items that compute it. Matches are counted, and
//! integer sums wrap, as in Soufflé.

use std::rc::Rc;

use quote::quote;
use terrine_plan::Scalar;

use super::builder::{Builder, is_generator, mentions};
use super::code::Coder;
use super::rule::has_wildcard;
use crate::program::{Aggregate, Code, Function, Item, Var, VariableType};
use crate::souffle::clause::{Aggregator, Expr, Literal, Walk, outer_literals};
use crate::souffle::functor::Primitive;

impl Builder<'_, '_> {
    pub(super) fn aggregate(
        &mut self,
        result: Var,
        expr: &Expr,
        aggregator: Aggregator,
        body: &[Literal],
        items: &mut Vec<Item>,
    ) {
        let mut inner = self.nested(body);
        let ty = expr
            .ty
            .get()
            .and_then(|ty| self.lowering.schema.types.primitive(ty));
        let value = (expr.arguments.first()).map(|value| Coder::new(self, &mut inner).value(value));
        let functors = &self.lowering.functors;
        let function = match (aggregator, ty) {
            (Aggregator::Count, _) => Function::Count,
            (Aggregator::Min, _) => Function::Min,
            (Aggregator::Max, _) => Function::Max,
            (Aggregator::Sum, Some(primitive @ (Primitive::Number | Primitive::Unsigned))) => {
                let size = self.lowering.schema.word_size;
                Function::WrappingSum(Scalar { primitive, size })
            }
            (Aggregator::Sum, _) => Function::Sum,
            (Aggregator::Mean, _) => Function::Custom {
                path: quote!(#functors::float::mean),
                name: "mean".to_owned(),
            },
        };
        let group = self.shared(expr, expr.span);
        let counts = !matches!(aggregator, Aggregator::Min | Aggregator::Max);
        let distinct = (counts && ignores_wildcards(expr, body)).then(|| {
            let names = body.outer_variables();
            let own = names
                .iter()
                .map(|name| self.named[name])
                .filter(|var| !group.contains(var));
            own.map(Code::of_variable).collect()
        });
        let total = if aggregator == Aggregator::Count {
            let count = self.fresh(expr.span);
            self.variables[count.0].ty =
                Some(VariableType::Inferred(Rc::new(syn::parse_quote!(usize))));
            count
        } else {
            result
        };
        items.push(Item::Aggregate(Aggregate {
            result: total,
            function,
            value,
            distinct,
            body: inner,
            group,
            place: self.lowering.source.place(expr.span),
            text: self.text(expr.span),
        }));
        if total != result {
            let counted = Coder::new(self, items).counted(total, expr.span);
            items.push(Item::Let(result, counted));
        }
    }
}

/// Soufflé scans a lone plain atom row by row. Any other body it first stores as a relation of its
/// named variables, where matches that differ only at a wildcard are one.
fn ignores_wildcards(aggregate: &Expr, body: &[Literal]) -> bool {
    let is_atom = |literal: &&Literal| matches!(literal, Literal::Atom(_));
    let atoms: Vec<_> = outer_literals(body).into_iter().filter(is_atom).collect();
    let repeats = |atom: &Literal| mentions(atom).values().any(|&count| count > 1);
    let generates = body
        .find(is_generator)
        .or(aggregate.arguments.find(is_generator));
    atoms.iter().any(|atom| has_wildcard(*atom))
        && (atoms.len() > 1 || repeats(atoms[0]) || generates.is_some())
}

//! Writes aggregates over the relations of lower strata.

use super::rule::Writer;
use crate::syntax::{Aggregate, Body, Expr, Function, Item, Operator, mentions};
use crate::value::{Constructor, Type};

impl Writer<'_> {
    pub(super) fn aggregate(&mut self) -> Item {
        use Function::{Count, LeastTwo, Max, Mean, Median, Min, Sum, Tally};
        let (outer, was_inside) = (self.scope.len(), self.in_aggregate);
        let body = self.aggregate_body();
        let function = self.random.pick(&[
            Count, Count, Count, Sum, Sum, Min, Min, Max, Mean, Median, LeastTwo, Tally,
        ]);
        let locals = self.scope[outer..].to_vec();
        let local = self
            .random
            .any(&locals)
            .map(|(var, ty)| (Expr::Var(var), ty));
        let (value, ty) = local.unwrap_or_else(|| (self.constant(self.key), self.key));
        let (mut value, ty) = match function {
            Sum | Mean => self.summand(value, ty),
            _ => (value, ty),
        };
        let second = self
            .random
            .any(&locals)
            .filter(|&(var, _)| !matches!(value, Expr::Var(v) if v == var));
        let witness = second.filter(|_| matches!(function, Min | Max) && self.random.percent(50));
        if let Some((var, _)) = witness {
            value = Expr::Build(Constructor::Pair, vec![value, Expr::Var(var)]);
        }
        let distinct = !matches!(function, Min | Max) && self.random.percent(30);
        let mut values = Vec::from_iter((distinct || function != Count).then_some(value));
        values.extend(second.filter(|_| distinct).map(|(var, _)| Expr::Var(var)));
        self.scope.truncate(outer);
        self.in_aggregate = was_inside;
        let result = match (witness, function) {
            (Some((_, other)), _) => {
                Expr::Build(Constructor::Pair, vec![self.bind(ty), self.bind(other)])
            }
            (_, Count | Tally) => self.aggregate_result(Type::Usize, &values),
            (_, Mean) => self.bind(Type::F64),
            _ => self.aggregate_result(ty, &values),
        };
        Item::Aggregate(Aggregate {
            result,
            function,
            values,
            distinct,
            body,
        })
    }

    fn aggregate_body(&mut self) -> Body {
        self.in_aggregate = true;
        self.depth += 1;
        let mut runs = Vec::new();
        // Hiding the outer variables from the atoms gives one group, or one that only tests use.
        let hidden = if self.random.percent(25) {
            std::mem::take(&mut self.scope)
        } else {
            Vec::new()
        };
        for _ in 0..self.random.pick(&[1, 1, 1, 2]) {
            let relation = self.lower();
            runs.push(vec![Item::Atom(self.atom(relation))]);
        }
        self.scope.splice(0..0, hidden);
        if self.random.percent(45) {
            runs.push(self.extra());
        }
        self.depth -= 1;
        self.arrange(runs)
    }

    /// A value small enough that no sum of them overflows or is rounded.
    fn summand(&mut self, value: Expr, ty: Type) -> (Expr, Type) {
        match ty {
            Type::U8 | Type::I16 => (
                Expr::Apply(Operator::Cast, Type::I64, vec![value]),
                Type::I64,
            ),
            _ if ty.is_integer() => (Expr::with(Operator::Remainder, ty, value, 100), ty),
            _ => (
                Expr::with(Operator::Remainder, Type::I32, self.integer(Type::I32), 100),
                Type::I32,
            ),
        }
    }

    fn aggregate_result(&mut self, ty: Type, values: &[Expr]) -> Expr {
        let tested = match self.random.below(12) {
            0 => self.bound(ty),
            1 if ty.is_integer() => Some(self.constant(ty)),
            _ => None,
        };
        // A name in both the result and the value would be local.
        let is_apart =
            |result: &Expr| !matches!(result, Expr::Var(var) if mentions(values).contains(var));
        tested.filter(is_apart).unwrap_or_else(|| self.bind(ty))
    }
}

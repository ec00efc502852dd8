//! Writes expressions and patterns of a given type. No expression can overflow or panic.

use super::rule::Writer;
use crate::facts::Spread;
use crate::syntax::{Expr, Operator, Var};
use crate::value::{Constructor, Type, Value};

impl Expr {
    pub(super) fn number(number: i128, ty: Type) -> Self {
        Self::Constant(Value::Number(number), ty)
    }

    pub(super) fn with(operator: Operator, ty: Type, left: Self, right: i128) -> Self {
        Self::Apply(operator, ty, vec![left, Self::number(right, ty)])
    }
}

impl Writer<'_> {
    pub(super) fn bound_where(&mut self, wanted: impl Fn(Type) -> bool) -> Option<(Var, Type)> {
        let fitting: Vec<_> = self
            .scope
            .iter()
            .copied()
            .filter(|&(_, ty)| wanted(ty))
            .collect();
        self.random.any(&fitting)
    }

    pub(super) fn bound(&mut self, ty: Type) -> Option<Expr> {
        self.bound_where(|other| other == ty)
            .map(|(var, _)| Expr::Var(var))
    }

    /// A new variable, in scope from here on.
    pub(super) fn bind(&mut self, ty: Type) -> Expr {
        let var = self.fresh();
        self.scope.push((var, ty));
        Expr::Var(var)
    }

    pub(super) fn constant(&mut self, ty: Type) -> Expr {
        let spread = if self.random.percent(10) {
            Spread::Ends
        } else {
            Spread::Dense
        };
        Expr::Constant(spread.nth(self.random.below(5), ty), ty)
    }

    /// A small positive number.
    pub(super) fn step(&mut self, ty: Type) -> Expr {
        Expr::Constant(Spread::Dense.nth(self.random.pick(&[1, 1, 2, 3]), ty), ty)
    }

    /// Most often a bound variable.
    pub(super) fn value(&mut self, ty: Type) -> Expr {
        let plain = self.random.percent(if self.rich { 78 } else { 98 });
        self.bound(ty)
            .filter(|_| plain)
            .unwrap_or_else(|| self.computed(ty))
    }

    pub(super) fn computed(&mut self, ty: Type) -> Expr {
        if ty.is_integer() && self.random.percent(90) {
            return self.arithmetic(ty);
        }
        match self.random.any(ty.constructors()) {
            Some(Constructor::Fork) if self.recursive => self.constant(ty),
            Some(Constructor::Fork) => {
                let mut branch = || self.bound(ty).unwrap_or_else(|| self.constant(ty));
                Expr::Build(Constructor::Fork, vec![branch(), branch()])
            }
            Some(constructor) => {
                let fields = constructor
                    .fields()
                    .iter()
                    .map(|&field| self.integer(field));
                Expr::Build(constructor, fields.collect())
            }
            None => self.constant(ty),
        }
    }

    /// A variable of the integer type, or else one converted to it, or else a constant.
    pub(super) fn integer(&mut self, ty: Type) -> Expr {
        if let Some(variable) = self.bound(ty) {
            return variable;
        }
        let opaque = [Type::F64, Type::Option, Type::Pair, Type::Tree];
        let Some((var, from)) = self.bound_where(|ty| !opaque.contains(&ty)) else {
            return self.constant(ty);
        };
        let var = Expr::Var(var);
        let number = match from {
            Type::String | Type::Symbol => Expr::Apply(Operator::Length, Type::Usize, vec![var]),
            Type::Node => Expr::Apply(Operator::Field, Type::U32, vec![var]),
            Type::Bits => Expr::Apply(Operator::Field, Type::U8, vec![var]),
            _ => var,
        };
        Expr::Apply(Operator::Cast, ty, vec![number])
    }

    fn arithmetic(&mut self, ty: Type) -> Expr {
        let left = self.integer(ty);
        let right = self.bound(ty).filter(|_| self.random.percent(50));
        let right = right.unwrap_or_else(|| self.constant(ty));
        let modulus = self.random.pick(&[3, 5, 7, 40]);
        let operator = self.random.pick(&[
            Operator::Add,
            Operator::Divide,
            Operator::Remainder,
            Operator::And,
            Operator::Xor,
            Operator::WrappingAdd,
            Operator::WrappingAdd,
            Operator::Min,
            Operator::Max,
        ]);
        let reduced = |expr| Expr::with(Operator::Remainder, ty, expr, modulus);
        match operator {
            Operator::Add => Expr::with(operator, ty, reduced(left), 1),
            Operator::Divide => Expr::with(operator, ty, left, 2),
            Operator::Remainder => reduced(left),
            Operator::Xor | Operator::WrappingAdd if self.recursive => {
                reduced(Expr::Apply(operator, ty, vec![left, right]))
            }
            _ => Expr::Apply(operator, ty, vec![left, right]),
        }
    }

    /// A constructor of the type, around new variables and now and then old ones or constants.
    pub(super) fn pattern(&mut self, ty: Type) -> Option<Expr> {
        let constructor = self.random.any(ty.constructors())?;
        let field = |(at, &ty): (usize, &Type)| match self.random.below(10) {
            // Were the whole term known, a query would ask for ever larger ones.
            _ if constructor == Constructor::Fork && at == 0 => self.bind(ty),
            0 => self.constant(ty),
            1..=3 => self.bound(ty).unwrap_or_else(|| self.bind(ty)),
            4 | 5 => self.pattern(ty).unwrap_or_else(|| self.bind(ty)),
            _ => self.bind(ty),
        };
        Some(Expr::Build(
            constructor,
            constructor.fields().iter().enumerate().map(field).collect(),
        ))
    }
}

//! Writes one rule or query: a body first, then heads from the variables that it binds.

use super::Generator;
use crate::random::Random;
use crate::syntax::{
    Atom, Expr, Item, Kind, Operator, Query, Relation, RelationId, Rule, Var, mentions,
};
use crate::value::{Constructor, Type};

pub struct Writer<'g> {
    pub(super) random: &'g mut Random,
    pub(super) relations: &'g [Relation],
    pub(super) key: Type,
    pub(super) rich: bool,
    pub(super) searches: bool,
    pub(super) halved: Option<RelationId>,
    /// The first relation of the rule's own stratum.
    pub(super) stratum: RelationId,
    /// In a recursion, expressions must not invent new values without end.
    pub(super) recursive: bool,
    /// How many alternatives and aggregates enclose the item being written.
    pub(super) depth: usize,
    pub(super) in_aggregate: bool,
    pub(super) as_written: bool,
    /// The variables bound so far.
    pub(super) scope: Vec<(Var, Type)>,
    /// Variables in a merged column of this stratum. Their values are not final, so they are kept
    /// out of the scope and only used monotonically.
    pub(super) improving: Vec<(Var, Type, Kind)>,
    variables: usize,
}

impl<'g> Writer<'g> {
    pub(super) fn new(generator: &'g mut Generator, stratum: RelationId, recursive: bool) -> Self {
        Self {
            as_written: generator.random.percent(8),
            random: &mut generator.random,
            relations: &generator.program.relations,
            key: generator.key,
            rich: generator.rich,
            searches: generator.searches,
            halved: generator.halved,
            stratum,
            recursive,
            depth: 0,
            in_aggregate: false,
            scope: Vec::new(),
            improving: Vec::new(),
            variables: 0,
        }
    }

    /// A variable that is not in scope.
    pub(super) fn fresh(&mut self) -> Var {
        self.variables += 1;
        self.variables - 1
    }

    /// The first rule of a new relation, whose columns are chosen to fit it.
    pub(super) fn defining_rule(
        mut self,
        reads: Option<RelationId>,
        kind: Option<Kind>,
    ) -> (Rule, Relation) {
        let body = self.body(reads);
        let kind =
            kind.unwrap_or_else(
                || match self.random.below(if self.rich { 16 } else { 40 }) {
                    0 | 1 => Kind::Min,
                    2 => Kind::Max,
                    3 => Kind::Lattice,
                    4 | 5 => Kind::Equivalence,
                    _ => Kind::Plain,
                },
            );
        let (input, output) = (self.random.percent(15), self.random.percent(60));
        let relation = Relation {
            columns: self.columns(kind),
            kind,
            input,
            output,
        };
        let heads = vec![self.head(self.relations.len(), &relation, &[])];
        (
            Rule {
                heads,
                body,
                as_written: self.as_written,
            },
            relation,
        )
    }

    pub(super) fn further_rule(mut self, heads: &[RelationId], reads: Option<RelationId>) -> Rule {
        let body = self.body(reads);
        let carried = match &body.items[0] {
            Item::Atom(atom) if reads.is_some() => atom.arguments.as_slice(),
            _ => &[],
        };
        let relations = self.relations;
        let heads = heads
            .iter()
            .map(|&id| self.head(id, &relations[id], carried))
            .collect();
        Rule {
            heads,
            body,
            as_written: self.as_written,
        }
    }

    pub(super) fn query(mut self, reads: RelationId) -> Query {
        let body = self.body(Some(reads));
        let mut variables = self.scope;
        self.random.shuffle(&mut variables[..]);
        let mut variables = variables.into_iter();
        let parameters = variables
            .by_ref()
            .take(self.random.pick(&[0, 1, 1, 1, 1, 2]))
            .collect();
        let results = variables.take(self.random.pick(&[0, 1, 1, 2, 2])).collect();
        Query {
            parameters,
            results,
            body,
        }
    }

    fn columns(&mut self, kind: Kind) -> Vec<Type> {
        if kind == Kind::Equivalence {
            return vec![self.key; 2];
        }
        if kind == Kind::Plain && self.searches && !self.recursive && self.random.percent(10) {
            return Vec::new();
        }
        let arity = self
            .random
            .pick(&[0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 4]);
        let mut columns = vec![self.key; arity.min(self.scope.len() + 1)];
        // The variable bound last is often the result of a computation, and worth observing.
        if let (Some(column), Some(&(_, ty))) = (columns.last_mut(), self.scope.last()) {
            *column = ty;
        }
        if kind == Kind::Lattice {
            columns.truncate(2);
            columns.push(Type::Bits);
        } else if kind.is_merged() && columns.is_empty() {
            columns.push(self.key);
        }
        columns
    }

    /// `carried` are the arguments of a recursive atom, some of which keep their column.
    fn head(&mut self, id: RelationId, relation: &Relation, carried: &[Expr]) -> Atom {
        let scope = self.scope.clone();
        let mut arguments = Vec::new();
        for (at, &ty) in relation.columns.iter().enumerate().rev() {
            let is_merged = relation.kind.is_merged() && arguments.is_empty();
            let improved = is_merged
                .then(|| self.improved(ty, relation.kind))
                .flatten();
            let kept = carried.get(at).filter(
                |argument| matches!(argument, Expr::Var(var) if self.scope.contains(&(*var, ty))),
            );
            let newest = self.scope.last().filter(|newest| newest.1 == ty).copied();
            let argument = match (improved, kept, newest) {
                (Some(improved), ..) => improved,
                (_, Some(kept), _) if self.random.percent(45) => kept.clone(),
                (.., Some((var, _))) if self.random.percent(50) => Expr::Var(var),
                _ => self.value(ty),
            };
            if self.random.percent(92) {
                let used = mentions([&argument]);
                self.scope.retain(|(var, _)| !used.contains(var));
            }
            arguments.insert(0, argument);
        }
        self.scope = scope;
        let named = !arguments.is_empty() && self.random.percent(6);
        Atom {
            relation: id,
            arguments,
            named,
        }
    }

    /// A monotone function of an improving variable, which cannot improve on it forever.
    fn improved(&mut self, ty: Type, kind: Kind) -> Option<Expr> {
        let &(var, ..) = self.improving.iter().find(|v| (v.1, v.2) == (ty, kind))?;
        let old = Expr::Var(var);
        if kind == Kind::Lattice {
            let bits = Expr::Apply(Operator::Field, Type::U8, vec![old]);
            let more = Expr::Apply(Operator::Or, Type::U8, vec![bits, self.integer(Type::U8)]);
            return Some(Expr::Build(Constructor::Bits, vec![more]));
        }
        let has_steps = ty.is_numeric() || ty == Type::Pair;
        if !has_steps || self.random.percent(25) {
            return Some(old);
        }
        let (step, clamp) = match kind {
            Kind::Min => (Operator::SaturatingAdd, Operator::Max),
            _ => (Operator::SaturatingSub, Operator::Min),
        };
        let stepped =
            |old, ty, by| Expr::Apply(step, ty, vec![old, Expr::with(Operator::And, ty, by, 7)]);
        let other = if ty.is_integer() {
            self.integer(ty)
        } else {
            self.value(ty)
        };
        Some(match (self.random.percent(65), ty) {
            (false, _) => Expr::Apply(clamp, ty, vec![old, other]),
            (true, Type::F64) => {
                let step = if kind == Kind::Min {
                    Operator::Add
                } else {
                    Operator::Subtract
                };
                Expr::Apply(step, ty, vec![old, self.step(ty)])
            }
            // A cost with a witness.
            (true, Type::Pair) => {
                let cost = Expr::Apply(Operator::Field, Type::U32, vec![old]);
                let cost = stepped(cost, Type::U32, self.integer(Type::U32));
                let witness = match self.bound(ty) {
                    Some(pair) => Expr::Apply(Operator::Field, Type::U32, vec![pair]),
                    None => self.integer(Type::U32),
                };
                Expr::Build(Constructor::Pair, vec![cost, witness])
            }
            (true, _) => stepped(old, ty, other),
        })
    }
}

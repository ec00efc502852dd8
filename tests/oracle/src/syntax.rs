//! Programs as trees. There is no wildcard: a variable that stands once is printed as one.

use std::ops::Range;

use crate::value::{Constructor, Row, Type, Value};

/// An index into [`Program::relations`].
pub type RelationId = usize;
/// Unique within its rule, also among the locals of aggregates and alternatives.
pub type Var = usize;
pub type Fact = (RelationId, Row);

#[derive(Clone, Default)]
pub struct Program {
    pub relations: Vec<Relation>,
    pub facts: Vec<Fact>,
    /// A stratum negates and aggregates only the relations of earlier ones.
    pub strata: Vec<Stratum>,
    pub queries: Vec<Query>,
    pub sequential: bool,
    pub explain: bool,
}

#[derive(Clone)]
pub struct Stratum {
    pub relations: Range<RelationId>,
    pub rules: Vec<Rule>,
}

#[derive(Clone)]
pub struct Relation {
    pub columns: Vec<Type>,
    pub kind: Kind,
    pub input: bool,
    pub output: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Plain,
    Min,
    Max,
    Lattice,
    Equivalence,
}

#[derive(Clone)]
pub struct Rule {
    pub heads: Vec<Atom>,
    pub body: Body,
    pub as_written: bool,
}

#[derive(Clone)]
pub struct Query {
    pub parameters: Vec<(Var, Type)>,
    pub results: Vec<(Var, Type)>,
    pub body: Body,
}

#[derive(Clone)]
pub struct Body {
    /// In an order in which each needs only the variables that earlier ones bind.
    pub items: Vec<Item>,
    /// The positions in `items`, in the order in which they are printed.
    pub written: Vec<usize>,
}

#[derive(Clone)]
pub enum Item {
    Atom(Atom),
    Not(Atom),
    Compare(Expr, Comparison, Expr),
    /// The same test, written as a Rust condition.
    If(Expr, Comparison, Expr),
    Equation {
        pattern: Expr,
        value: Expr,
        /// Printed with the value on the left.
        flipped: bool,
    },
    For(Expr, Sequence),
    Any(Vec<Body>),
    Aggregate(Aggregate),
}

#[derive(Clone)]
pub struct Atom {
    pub relation: RelationId,
    pub arguments: Vec<Expr>,
    /// Printed with the names of the columns.
    pub named: bool,
}

#[derive(Clone, Copy)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

#[derive(Clone)]
pub enum Sequence {
    /// From zero up to a value of the type.
    Below(Expr, Type),
    Array(Vec<Expr>),
}

#[derive(Clone)]
pub struct Aggregate {
    pub result: Expr,
    pub function: Function,
    /// The value, and after it the rest of a `distinct` tuple. Empty for a plain `count`.
    pub values: Vec<Expr>,
    pub distinct: bool,
    pub body: Body,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Count,
    Sum,
    Min,
    Max,
    Mean,
    /// A user's function with at most one result: the upper of the middle values.
    Median,
    /// A user's function with several results, which may be equal.
    LeastTwo,
    /// A user's function that has a result for an empty group: the number of values.
    Tally,
}

/// An expression; with no [`Expr::Apply`] around an unbound variable, also a pattern.
#[derive(Clone)]
pub enum Expr {
    Var(Var),
    Constant(Value, Type),
    Build(Constructor, Vec<Expr>),
    /// The type is the result's.
    Apply(Operator, Type, Vec<Expr>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    WrappingAdd,
    SaturatingAdd,
    SaturatingSub,
    Min,
    Max,
    Cast,
    Length,
    /// The one field of a newtype, or the first of a pair.
    Field,
}

impl Program {
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.strata.iter().flat_map(|stratum| &stratum.rules)
    }

    /// The relations that an input or an output needs, which explanations therefore reach.
    pub fn explained(&self) -> Vec<RelationId> {
        let mut needed = self.relations_where(|relation| relation.input || relation.output);
        let mut next = 0;
        while let Some(&id) = needed.get(next) {
            let own = self
                .rules()
                .filter(|rule| rule.heads.iter().any(|head| head.relation == id));
            for atom in own.flat_map(|rule| rule.body.atoms()) {
                needed.extend((!needed.contains(&atom.relation)).then_some(atom.relation));
            }
            next += 1;
        }
        needed
    }

    pub fn relations_where(&self, wanted: impl Fn(&Relation) -> bool) -> Vec<RelationId> {
        let ids = 0..self.relations.len();
        ids.filter(|&id| wanted(&self.relations[id])).collect()
    }
}

impl Kind {
    pub fn is_merged(self) -> bool {
        matches!(self, Self::Min | Self::Max | Self::Lattice)
    }
}

impl Body {
    pub fn as_written(&self) -> impl Iterator<Item = &Item> {
        self.written.iter().map(|&position| &self.items[position])
    }

    /// The positive atoms outside aggregates, in written order.
    pub fn atoms(&self) -> Vec<&Atom> {
        let atoms = self.as_written().flat_map(|item| match item {
            Item::Atom(atom) => vec![atom],
            Item::Any(branches) => branches.iter().flat_map(Self::atoms).collect(),
            _ => Vec::new(),
        });
        atoms.collect()
    }

    /// Each mention of a variable, at any depth.
    pub fn mentions(&self) -> Vec<Var> {
        self.items.iter().flat_map(Item::mentions).collect()
    }
}

impl Item {
    fn mentions(&self) -> Vec<Var> {
        match self {
            Self::Atom(atom) | Self::Not(atom) => mentions(&atom.arguments),
            Self::Compare(left, _, right) | Self::If(left, _, right) => mentions([left, right]),
            Self::Equation { pattern, value, .. } => mentions([pattern, value]),
            Self::For(pattern, Sequence::Below(end, _)) => mentions([pattern, end]),
            Self::For(pattern, Sequence::Array(items)) => mentions(items.iter().chain([pattern])),
            Self::Any(branches) => branches.iter().flat_map(Body::mentions).collect(),
            Self::Aggregate(aggregate) => {
                let outside = mentions(aggregate.values.iter().chain([&aggregate.result]));
                [outside, aggregate.body.mentions()].concat()
            }
        }
    }
}

/// Each mention of a variable in the expressions.
pub fn mentions<'a>(expressions: impl IntoIterator<Item = &'a Expr>) -> Vec<Var> {
    let mut pending: Vec<&Expr> = expressions.into_iter().collect();
    let mut found = Vec::new();
    while let Some(expr) = pending.pop() {
        match expr {
            Expr::Var(var) => found.push(*var),
            Expr::Constant(..) => {}
            Expr::Build(_, parts) | Expr::Apply(_, _, parts) => pending.extend(parts),
        }
    }
    found
}

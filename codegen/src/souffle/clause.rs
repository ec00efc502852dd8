//! The form of a rule from `expand` to `lower`: one head, and a body of literals over expressions.
//! It also has the walks that those stages share. An expression has a type only after `infer`.

use std::cell::Cell;

use terrine_common::sorted::SortedSet;

use super::functor::{Functor, Primitive};
use super::source::Span;
use crate::program::Comparison;

pub(super) type NameSet = SortedSet<String>;

/// One head and one conjunction, made from a rule.
#[derive(Clone)]
pub(super) struct Clause {
    pub head: Atom,
    pub body: Vec<Literal>,
    /// The head is a row to delete, and the body opens with that row and the one that dominates.
    pub subsumes: bool,
    /// The whole rule.
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct Atom {
    pub relation: String,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

/// Negation stands only on atoms and tests.
#[derive(Clone)]
pub(super) enum Literal {
    Atom(Atom),
    Not(Atom),
    Test(Test, Box<[Expr; 2]>, Span),
    False(Span),
    /// Two or more conjunctions.
    Any(Vec<Vec<Literal>>, Span),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Test {
    /// `=`, which can bind either side.
    Unify,
    Compare(Comparison),
    /// `match` if true, and `!match` if false.
    Match(bool),
    Contains(bool),
}

#[derive(Clone)]
pub(super) struct Expr {
    pub kind: ExprKind,
    /// Operands, fields, or an aggregate's value.
    pub arguments: Vec<Expr>,
    pub span: Span,
    /// The root of its type, once inferred.
    pub ty: Cell<Option<TypeId>>,
}

/// An index into the table of types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TypeId(pub usize);

#[derive(Clone)]
pub(super) enum ExprKind {
    Variable(String),
    Wildcard,
    /// Its digits with any sign and base, and its type if the spelling fixes one.
    Number(String, Option<Primitive>),
    String(String),
    Nil,
    Record,
    Branch(String),
    Cast(String),
    Call(Functor),
    UserCall(String),
    /// `autoinc()`.
    Counter,
    Aggregate(Aggregator, Vec<Literal>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aggregator {
    Count,
    Sum,
    Mean,
    Min,
    Max,
}

impl Expr {
    pub fn new(kind: ExprKind, arguments: Vec<Self>, span: Span) -> Self {
        Self {
            kind,
            arguments,
            span,
            ty: Cell::new(None),
        }
    }

    /// A variable with the place and the type of `self`.
    pub fn stand_in(&self, name: String) -> Self {
        let variable = Self::new(ExprKind::Variable(name), Vec::new(), self.span);
        variable.ty.set(self.ty.get());
        variable
    }

    pub fn as_variable(&self) -> Option<&str> {
        match &self.kind {
            ExprKind::Variable(name) => Some(name),
            _ => None,
        }
    }

    pub fn is_wildcard(&self) -> bool {
        matches!(self.kind, ExprKind::Wildcard)
    }

    pub fn is_constructor(&self) -> bool {
        matches!(self.kind, ExprKind::Record | ExprKind::Branch(_))
    }

    /// Whether it is a constructor with a `_` among its fields, and so stands for many values.
    pub fn is_open_pattern(&self) -> bool {
        self.is_constructor()
            && (self.arguments.iter()).any(|field| field.is_wildcard() || field.is_open_pattern())
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self.kind, ExprKind::Aggregate(..))
    }
}

impl Literal {
    pub fn equation(left: Expr, right: Expr) -> Self {
        let span = right.span;
        Self::Test(Test::Unify, Box::new([left, right]), span)
    }

    /// The expressions at the top of an atom or a test.
    pub fn operands(&self) -> &[Expr] {
        match self {
            Self::Atom(atom) | Self::Not(atom) => &atom.arguments,
            Self::Test(_, sides, _) => &sides[..],
            Self::False(_) | Self::Any(..) => &[],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Expr] {
        match self {
            Self::Atom(atom) | Self::Not(atom) => &mut atom.arguments,
            Self::Test(_, sides, _) => &mut sides[..],
            Self::False(_) | Self::Any(..) => &mut [],
        }
    }
}

/// The conjunction that holds when one of `branches` does.
pub(super) fn any(branches: Vec<Vec<Literal>>, span: Span) -> Vec<Literal> {
    let mut flat = Vec::new();
    for mut branch in branches {
        match &mut branch[..] {
            [Literal::Any(inner, _)] => flat.append(inner),
            _ => flat.push(branch),
        }
    }
    match flat.len() {
        0 => vec![Literal::False(span)],
        1 => flat.remove(0),
        _ => vec![Literal::Any(flat, span)],
    }
}

/// The conjunction that holds when `body` does not.
pub(super) fn negate(body: Vec<Literal>, span: Span) -> Vec<Literal> {
    let opposite = |literal| match literal {
        Literal::Atom(atom) => vec![Literal::Not(atom)],
        Literal::Not(atom) => vec![Literal::Atom(atom)],
        Literal::Test(test, sides, span) => vec![Literal::Test(test.opposite(), sides, span)],
        Literal::False(_) => Vec::new(),
        Literal::Any(branches, span) => {
            branches.into_iter().flat_map(|b| negate(b, span)).collect()
        }
    };
    any(body.into_iter().map(opposite).collect(), span)
}

impl Test {
    pub const DIFFER: Self = Self::Compare(Comparison::NotEqual);

    fn opposite(self) -> Self {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        match self {
            Self::Unify | Self::Compare(Equal) => Self::DIFFER,
            Self::Compare(NotEqual) => Self::Unify,
            Self::Compare(Less) => Self::Compare(GreaterOrEqual),
            Self::Compare(LessOrEqual) => Self::Compare(Greater),
            Self::Compare(Greater) => Self::Compare(LessOrEqual),
            Self::Compare(GreaterOrEqual) => Self::Compare(Less),
            Self::Match(holds) => Self::Match(!holds),
            Self::Contains(holds) => Self::Contains(!holds),
        }
    }
}

/// A variable's name for the user. The compiler tells variables of one name apart by a `#` suffix.
pub(super) fn written_name(variable: &str) -> &str {
    variable.split('#').next().unwrap_or(variable)
}

/// Anything that holds expressions.
pub(super) trait Walk {
    /// Visits parents first, and goes below those for which `visit` returns true.
    fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr) -> bool);

    fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Expr) -> bool);

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        self.walk(&mut |expr| {
            visit(expr);
            true
        });
    }

    fn for_each_mut(&mut self, mut visit: impl FnMut(&mut Expr)) {
        self.walk_mut(&mut |expr| {
            visit(expr);
            true
        });
    }

    /// Visits aggregates, but nothing in them.
    fn for_each_outer<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        self.walk(&mut |expr| {
            visit(expr);
            !expr.is_aggregate()
        });
    }

    fn find(&self, wanted: impl Fn(&Expr) -> bool) -> Option<&Expr> {
        let mut found = None;
        self.for_each(|expr| found = found.or(wanted(expr).then_some(expr)));
        found
    }

    fn variables(&self) -> NameSet {
        let mut names = NameSet::new();
        self.for_each(|expr| names.extend(expr.as_variable().map(str::to_owned)));
        names
    }

    /// The variables that stand outside every aggregate.
    fn outer_variables(&self) -> NameSet {
        let mut names = NameSet::new();
        self.for_each_outer(|expr| names.extend(expr.as_variable().map(str::to_owned)));
        names
    }

    fn rename(&mut self, new_name: impl Fn(&str) -> Option<String>) {
        self.for_each_mut(|expr| {
            if let Some(name) = expr.as_variable().and_then(&new_name) {
                expr.kind = ExprKind::Variable(name);
            }
        });
    }

    /// Replaces variables, and does not look into their replacements.
    fn substitute<'a>(&mut self, value_of: impl Fn(&str) -> Option<&'a Expr>) {
        self.walk_mut(&mut |expr| {
            let value = expr.as_variable().and_then(&value_of);
            value.map(|value| *expr = value.clone()).is_none()
        });
    }
}

impl Walk for Expr {
    fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr) -> bool) {
        if visit(self) {
            self.arguments.walk(visit);
            if let ExprKind::Aggregate(_, body) = &self.kind {
                body.walk(visit);
            }
        }
    }

    fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Expr) -> bool) {
        if visit(self) {
            self.arguments.walk_mut(visit);
            if let ExprKind::Aggregate(_, body) = &mut self.kind {
                body.walk_mut(visit);
            }
        }
    }
}

impl Walk for Literal {
    fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr) -> bool) {
        match self {
            Self::Any(branches, _) => branches.iter().for_each(|branch| branch.walk(visit)),
            _ => self.operands().walk(visit),
        }
    }

    fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Expr) -> bool) {
        match self {
            Self::Any(branches, _) => branches.iter_mut().for_each(|b| b.walk_mut(visit)),
            _ => self.operands_mut().walk_mut(visit),
        }
    }
}

impl<T: Walk> Walk for [T] {
    fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr) -> bool) {
        self.iter().for_each(|part| part.walk(visit));
    }

    fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Expr) -> bool) {
        self.iter_mut().for_each(|part| part.walk_mut(visit));
    }
}

impl Walk for Clause {
    fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr) -> bool) {
        self.head.arguments.walk(visit);
        self.body.walk(visit);
    }

    fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Expr) -> bool) {
        self.head.arguments.walk_mut(visit);
        self.body.walk_mut(visit);
    }
}

/// The literals of a body and of its alternatives, but not those in aggregates.
pub(super) fn outer_literals(body: &[Literal]) -> Vec<&Literal> {
    let mut literals = Vec::new();
    for literal in body {
        match literal {
            Literal::Any(branches, _) => {
                literals.extend(branches.iter().flat_map(|branch| outer_literals(branch)));
            }
            _ => literals.push(literal),
        }
    }
    literals
}

/// The literals of all aggregates, at any depth.
pub(super) fn aggregated_literals(holder: &(impl Walk + ?Sized)) -> Vec<&Literal> {
    let mut literals = Vec::new();
    holder.for_each(|expr| {
        if let ExprKind::Aggregate(_, body) = &expr.kind {
            literals.extend(outer_literals(body));
        }
    });
    literals
}

/// Visits the atoms of a body and of its alternatives, but not those in aggregates.
pub(super) fn for_each_atom_mut(body: &mut [Literal], visit: &mut impl FnMut(&mut Atom)) {
    for literal in body {
        match literal {
            Literal::Atom(atom) | Literal::Not(atom) => visit(atom),
            Literal::Any(branches, _) => {
                for branch in branches {
                    for_each_atom_mut(branch, visit);
                }
            }
            _ => {}
        }
    }
}

impl Clause {
    /// Every atom that the clause reads, negated and aggregated ones too.
    pub fn read_atoms(&self) -> impl Iterator<Item = &Atom> {
        let literals = outer_literals(&self.body).into_iter();
        (literals.chain(aggregated_literals(self))).filter_map(|literal| match literal {
            Literal::Atom(atom) | Literal::Not(atom) => Some(atom),
            _ => None,
        })
    }
}

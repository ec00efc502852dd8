//! Rules, and the items of their bodies.
//!
//! A front end gives each constant, pattern or expression in an atom a variable of its own:
//! `p(x + 1) :- e(x, Some(y), 7)` is `p(h) :- b = 7, e(x, a, b), Some(y) = a, h = x + 1`.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use terrine_plan::{Comparison, Condition, Scalar};

use super::code::Code;
use super::ids::{RelationId, Var};
use super::record::Constructor;
use crate::diagnostic::Place;

#[derive(Clone)]
pub(crate) struct Variable {
    /// The user's name; none for a variable that the compiler made.
    pub name: Option<String>,
    /// Its first mention.
    pub place: Place,
    /// Its type, if that is known. Needed only where it stands in no column.
    pub ty: Option<VariableType>,
}

#[derive(Clone)]
pub(crate) enum VariableType {
    /// That of a column, whose encoding the variable keeps when a rewrite takes the atom away.
    OfColumn(RelationId, usize),
    /// As a front end inferred it.
    Inferred(Rc<syn::Type>),
}

impl Variable {
    pub fn new(name: Option<String>, place: Place) -> Self {
        Self {
            name,
            place,
            ty: None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Rule {
    /// Has no wildcard.
    pub head: Atom,
    /// In written order, followed by the items that compute the head's arguments.
    pub body: Vec<Item>,
    pub variables: Vec<Variable>,
    /// Shared by all the rules that were made from one of the user's.
    pub source: Rc<WrittenRule>,
    pub condition: Condition,
}

/// A rule as the user wrote it.
pub(crate) struct WrittenRule {
    pub text: String,
    pub place: Place,
    /// `#[order(as_written)]`.
    pub as_written: bool,
    /// Its code may be the user's own Rust, whose errors and panics must show its own place.
    pub is_rust: bool,
}

impl Rule {
    /// Adds a variable that the user did not name.
    pub fn fresh(&mut self, place: Place) -> Var {
        self.variables.push(Variable::new(None, place));
        Var(self.variables.len() - 1)
    }

    /// The same, for one that stands in this column.
    pub fn fresh_in(&mut self, relation: RelationId, column: usize, place: Place) -> Var {
        let var = self.fresh(place);
        self.variables[var.0].ty = Some(VariableType::OfColumn(relation, column));
        var
    }

    /// The same, for one of this type.
    pub fn fresh_of(&mut self, ty: syn::Type, place: Place) -> Var {
        let var = self.fresh(place);
        self.variables[var.0].ty = Some(VariableType::Inferred(Rc::new(ty)));
        var
    }

    /// The code that reads a variable, under a name that the user's code cannot have.
    pub fn read(&self, var: Var) -> Code {
        let variable = &self.variables[var.0];
        Code {
            text: (variable.name.clone()).unwrap_or_else(|| format!("_{}", var.0)),
            ..Code::of_variable(var)
        }
    }
}

#[derive(Clone)]
pub(crate) struct Atom {
    pub relation: RelationId,
    /// One for each column; none for `_`. A variable may stand more than once.
    pub arguments: Vec<Option<Var>>,
    /// Where each argument was written.
    pub argument_places: Vec<Place>,
    pub place: Place,
    /// Its new rows do not make the rule fire. It is of the head's own recursion.
    pub passive: bool,
}

impl Atom {
    /// An atom that the compiler adds.
    pub fn new(relation: RelationId, variables: &[Var], place: &Place) -> Self {
        Self {
            relation,
            arguments: variables.iter().copied().map(Some).collect(),
            argument_places: vec![place.clone(); variables.len()],
            place: place.clone(),
            passive: false,
        }
    }

    /// An atom of another relation, at the same place.
    pub fn with_arguments(&self, relation: RelationId, arguments: Vec<Option<Var>>) -> Self {
        Self {
            relation,
            argument_places: vec![self.place.clone(); arguments.len()],
            arguments,
            place: self.place.clone(),
            passive: false,
        }
    }

    pub fn variables(&self) -> impl DoubleEndedIterator<Item = Var> + '_ {
        self.arguments.iter().flatten().copied()
    }
}

/// An item that gives a variable a value binds it if it is unbound, and tests it otherwise.
#[derive(Clone)]
pub(crate) enum Item {
    Atom(Atom),
    Not(Negation),
    /// `x = y`, in either direction.
    Same(Var, Var),
    /// `x = code`.
    Let(Var, Code),
    /// `for x in code`.
    For(Var, Code),
    Match(Match),
    Compare(Code, Comparison, Code),
    If(Code),
    Aggregate(Aggregate),
    Any(Alternatives),
}

/// Holds when its body has no match. The body is one atom and the items for its arguments.
#[derive(Clone)]
pub(crate) struct Negation {
    pub body: Vec<Item>,
    /// The body's variables that must be bound outside it. The others are its own.
    pub outer: Vec<Var>,
    pub place: Place,
    /// As the user wrote it.
    pub text: String,
}

/// `pattern = whole`: takes a bound value apart, or builds it from bound parts.
#[derive(Clone)]
pub(crate) struct Match {
    pub whole: Var,
    /// A Rust pattern that is matched against an owned value, and binds each part's name once.
    pub pattern: TokenStream,
    pub parts: Vec<PatternPart>,
    /// The same shape as an expression of the parts, unless the pattern leaves something out.
    pub build: Option<Code>,
    /// If the pattern is one constructor of a record type: that, and each part's field.
    pub record: Option<(Constructor, Vec<usize>)>,
    /// As the user wrote it.
    pub text: String,
}

#[derive(Clone)]
pub(crate) struct PatternPart {
    pub name: Ident,
    /// Several parts may have one variable, and must then be equal.
    pub var: Var,
    /// The pattern binds a `Term<T>`, and the variable is the `T` in it.
    pub in_term: bool,
    /// The pattern binds a reference to that.
    pub is_borrowed: bool,
}

#[derive(Clone)]
pub(crate) struct Aggregate {
    pub result: Var,
    pub function: Function,
    /// What the function receives for each match; none for `count`.
    pub value: Option<Code>,
    /// When present, matches that agree on the value and on all of these count once. Otherwise
    /// every match counts, with each wildcard of the body's atoms as a variable.
    pub distinct: Option<Vec<Code>>,
    pub body: Vec<Item>,
    /// The variables bound outside the braces. The others are the aggregate's own.
    pub group: Vec<Var>,
    pub place: Place,
    /// As the user wrote it.
    pub text: String,
}

#[derive(Clone)]
pub(crate) enum Function {
    Count,
    Sum,
    /// A sum of integers in Soufflé's dialect, which wraps around.
    WrappingSum(Scalar),
    Min,
    Max,
    Mean,
    /// The path of a function from an ascending iterator to an `IntoIterator` of results.
    Custom {
        path: TokenStream,
        name: String,
    },
}

impl Function {
    pub fn name(&self) -> &str {
        match self {
            Self::Count => "count",
            Self::Sum | Self::WrappingSum(_) => "sum",
            Self::Min => "min",
            Self::Max => "max",
            Self::Mean => "mean",
            Self::Custom { name, .. } => name,
        }
    }
}

/// `(a; b, c)`.
#[derive(Clone)]
pub(crate) struct Alternatives {
    pub branches: Vec<Vec<Item>>,
    /// The variables that also stand outside the parentheses; in an aggregate, also those that
    /// stand in every branch. Any other variable belongs to its branch.
    pub shared: Vec<Var>,
}

impl Item {
    /// The variables through which the item meets the rest of its body, perhaps with repeats.
    pub fn variables(&self) -> Vec<Var> {
        match self {
            Self::Atom(atom) => atom.variables().collect(),
            Self::Not(negation) => negation.outer.clone(),
            Self::Same(left, right) => vec![*left, *right],
            Self::Let(var, code) | Self::For(var, code) => code.variables().chain([*var]).collect(),
            Self::Match(m) => m.parts.iter().map(|p| p.var).chain([m.whole]).collect(),
            Self::Compare(left, _, right) => left.variables().chain(right.variables()).collect(),
            Self::If(code) => code.variables().collect(),
            Self::Aggregate(a) => a.group.iter().copied().chain([a.result]).collect(),
            Self::Any(alternatives) => alternatives.shared.clone(),
        }
    }

    /// The bodies nested directly in the item.
    pub fn bodies(&self) -> &[Vec<Item>] {
        match self {
            Self::Not(Negation { body, .. }) | Self::Aggregate(Aggregate { body, .. }) => {
                std::slice::from_ref(body)
            }
            Self::Any(alternatives) => &alternatives.branches,
            _ => &[],
        }
    }

    pub fn bodies_mut(&mut self) -> &mut [Vec<Item>] {
        match self {
            Self::Not(Negation { body, .. }) | Self::Aggregate(Aggregate { body, .. }) => {
                std::slice::from_mut(body)
            }
            Self::Any(alternatives) => &mut alternatives.branches,
            _ => &mut [],
        }
    }

    /// Calls `visit` on each atom at any depth, with the outermost negation or aggregate that
    /// encloses it.
    pub fn for_each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a Atom, Option<&'a Item>)) {
        self.walk_atoms(None, visit);
    }

    fn walk_atoms<'a>(
        &'a self,
        under: Option<&'a Item>,
        visit: &mut impl FnMut(&'a Atom, Option<&'a Item>),
    ) {
        if let Self::Atom(atom) = self {
            visit(atom, under);
        }
        let under = under.or(matches!(self, Self::Not(_) | Self::Aggregate(_)).then_some(self));
        for item in self.bodies().iter().flatten() {
            item.walk_atoms(under, visit);
        }
    }
}

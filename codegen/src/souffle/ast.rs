//! A program's declarations, as written. Names are dotted strings until the schema resolves them.

use super::clause::{Atom, Literal};
use super::source::Span;

#[derive(Clone)]
pub(super) struct Name {
    pub text: String,
    pub span: Span,
}

/// What a file or a component holds.
#[derive(Default)]
pub(super) struct Block {
    pub content: Content,
    pub components: Vec<Component>,
    pub instances: Vec<Instance>,
    pub overrides: Vec<Name>,
}

/// What is left of a block once its components are instantiated.
#[derive(Clone, Default)]
pub(super) struct Content {
    pub types: Vec<TypeDeclaration>,
    pub relations: Vec<RelationDeclaration>,
    pub functors: Vec<FunctorDeclaration>,
    pub directives: Vec<IoDirective>,
    /// Relations, each with the rows at which its recursion stops.
    pub size_limits: Vec<(Name, usize)>,
    pub rules: Vec<Rule>,
    /// Keys and values.
    pub pragmas: Vec<(String, String)>,
}

pub(super) struct Component {
    pub signature: ComponentType,
    pub bases: Vec<ComponentType>,
    pub body: Block,
}

/// `Name<A, B>`.
pub(super) struct ComponentType {
    pub name: Name,
    pub arguments: Vec<Name>,
}

/// `.init name = Component<A>`.
pub(super) struct Instance {
    pub name: Name,
    pub component: ComponentType,
}

#[derive(Clone)]
pub(super) struct TypeDeclaration {
    pub name: Name,
    pub definition: TypeDefinition,
}

#[derive(Clone)]
pub(super) enum TypeDefinition {
    Subtype(Name),
    /// With one member, an alias.
    Union(Vec<Name>),
    Record(Vec<Attribute>),
    Algebraic(Vec<(Name, Vec<Attribute>)>),
}

#[derive(Clone)]
pub(super) struct Attribute {
    pub name: Name,
    pub ty: Name,
}

#[derive(Clone)]
pub(super) struct RelationDeclaration {
    pub name: Name,
    pub attributes: Vec<Attribute>,
    pub qualifiers: Vec<Name>,
    pub choice_domains: Vec<Vec<Name>>,
    /// As for a [`Rule`].
    pub instance: Option<String>,
}

impl RelationDeclaration {
    pub fn has(&self, qualifier: &str) -> bool {
        self.qualifiers.iter().any(|name| name.text == qualifier)
    }
}

#[derive(Clone)]
pub(super) struct FunctorDeclaration {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub result: Name,
    pub stateful: bool,
}

#[derive(Clone)]
pub(super) struct IoDirective {
    pub operation: crate::program::Operation,
    pub relation: Name,
    pub parameters: Vec<(Name, String)>,
}

/// A fact, a rule or a subsumption.
#[derive(Clone)]
pub(super) struct Rule {
    pub heads: Vec<Atom>,
    /// The right side of `head <= dominant :- body`.
    pub dominant: Option<Atom>,
    /// None for a fact.
    pub body: Option<Vec<Literal>>,
    pub plans: Vec<PlanHint>,
    pub span: Span,
    /// The instance of a component that this is a copy for, as in `outer.inner`.
    pub instance: Option<String>,
}

/// `.plan version: (order)`.
#[derive(Clone)]
pub(super) struct PlanHint {
    pub version: usize,
    pub order: Vec<usize>,
    pub span: Span,
}

impl Content {
    pub fn append(&mut self, other: Self) {
        self.types.extend(other.types);
        self.relations.extend(other.relations);
        self.directives.extend(other.directives);
        self.size_limits.extend(other.size_limits);
        self.rules.extend(other.rules);
    }

    pub fn has_subsumption(&self, relation: &str) -> bool {
        let mut dominant = self.rules.iter().filter_map(|rule| rule.dominant.as_ref());
        dominant.any(|row| row.relation == relation)
    }

    pub fn pragma(&self, key: &str) -> Option<&str> {
        let last = self.pragmas.iter().rfind(|(name, _)| name == key);
        last.map(|(_, value)| value.as_str())
    }

    /// Whether the pragma's value, a list with commas, has this name.
    pub fn lists(&self, key: &str, name: &str) -> bool {
        (self.pragma(key)).is_some_and(|list| list.split(',').any(|listed| listed == name))
    }
}

//! The types by id and by name, and the order among them: subtypes, and greatest lower bounds.

use terrine_common::sorted::{SortedMap, SortedSet};

use crate::souffle::ast::Name;
use crate::souffle::clause::TypeId;
use crate::souffle::functor::Primitive;
use crate::souffle::names;
use crate::souffle::source::{Problem, Span};

pub(in crate::souffle) struct Types {
    /// Opens with the roots of [`Primitive::ALL`].
    pub(super) all: Vec<Type>,
    /// An alias has the id of what it stands for.
    pub(super) by_name: SortedMap<String, TypeId>,
    /// Each branch's type, and its position there.
    pub branches: SortedMap<String, (TypeId, usize)>,
}

pub(in crate::souffle) struct Type {
    pub name: String,
    pub root: TypeId,
    pub shape: TypeKind,
    /// Those of a record, or of each branch.
    pub field_names: Vec<Vec<String>>,
}

pub(in crate::souffle) enum TypeKind {
    Literal(Primitive),
    Subtype(TypeId),
    /// Its members, none of which is a union.
    Union(SortedSet<TypeId>),
    Record(Vec<TypeId>),
    Algebraic(Vec<Branch>),
}

pub(in crate::souffle) struct Branch {
    pub name: String,
    pub fields: Vec<TypeId>,
}

impl From<Primitive> for TypeId {
    fn from(primitive: Primitive) -> Self {
        Self(primitive as usize)
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.all[id.0]
    }
}

impl Types {
    pub fn ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.all.len()).map(TypeId)
    }

    pub fn named(&self, name: &str, span: Span) -> Result<TypeId, Problem> {
        let unknown = || names::unknown("type", name, span, self.by_name.keys());
        self.by_name.get(name).copied().ok_or_else(unknown)
    }

    pub fn resolve(&self, name: &Name) -> Result<TypeId, Problem> {
        self.named(&name.text, name.span)
    }

    pub fn branch(&self, name: &str) -> Option<(TypeId, usize, &Branch)> {
        let &(ty, position) = self.branches.get(name)?;
        match &self[ty].shape {
            TypeKind::Algebraic(branches) => Some((ty, position, &branches[position])),
            _ => None,
        }
    }

    pub fn primitive(&self, ty: TypeId) -> Option<Primitive> {
        match self[self[ty].root].shape {
            TypeKind::Literal(primitive) => Some(primitive),
            _ => None,
        }
    }

    pub fn record_fields(&self, ty: TypeId) -> Option<&[TypeId]> {
        match &self[self[ty].root].shape {
            TypeKind::Record(fields) => Some(fields),
            _ => None,
        }
    }

    pub fn is_subtype(&self, lower: TypeId, upper: TypeId) -> bool {
        if let TypeKind::Union(members) = &self[lower].shape {
            return lower == upper || members.iter().all(|&m| self.is_subtype(m, upper));
        }
        let parent = |&ty: &TypeId| match self[ty].shape {
            TypeKind::Subtype(parent) => Some(parent),
            _ => None,
        };
        std::iter::successors(Some(lower), parent).any(|ancestor| match &self[upper].shape {
            TypeKind::Union(members) => members.contains(&ancestor),
            _ => ancestor == upper,
        })
    }

    /// The greatest types that lie below both.
    pub fn meet(&self, a: TypeId, b: TypeId) -> Vec<TypeId> {
        let members_below = |union: TypeId, upper| match &self[union].shape {
            TypeKind::Union(members) => (members.iter().copied())
                .filter(|&member| self.is_subtype(member, upper))
                .collect(),
            _ => Vec::new(),
        };
        if self.is_subtype(a, b) {
            vec![a]
        } else if self.is_subtype(b, a) {
            vec![b]
        } else {
            [members_below(a, b), members_below(b, a)].concat()
        }
    }
}

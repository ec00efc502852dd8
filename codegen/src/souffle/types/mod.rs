//! The table of a program's types, and inference over it.
//!
//! Types form trees. A root is a record, an algebraic type, or the type of a primitive's literals,
//! and decides how values are stored. Subtypes and unions matter only to the checks.

mod constraints;
mod declare;
mod solve;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use constraints::{infer, untyped_variables};

use super::ast::Name;
use super::clause::TypeId;
use super::functor::Primitive;
use super::source::{Problem, Span};

pub(super) struct Types {
    /// Opens with the roots of [`Primitive::ALL`].
    all: Vec<Type>,
    /// An alias has the id of what it stands for.
    by_name: BTreeMap<String, TypeId>,
    /// Each branch's type, and its position there.
    branches: BTreeMap<String, (TypeId, usize)>,
}

pub(super) struct Type {
    pub name: String,
    pub root: TypeId,
    pub shape: Shape,
}

pub(super) enum Shape {
    Literal(Primitive),
    Subtype(TypeId),
    /// Its members, none of which is a union.
    Union(BTreeSet<TypeId>),
    Record(Vec<TypeId>),
    Algebraic(Vec<Branch>),
}

pub(super) struct Branch {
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
        let unknown = || super::schema::unknown("type", name, span, self.by_name.keys());
        self.by_name.get(name).copied().ok_or_else(unknown)
    }

    pub fn resolve(&self, name: &Name) -> Result<TypeId, Problem> {
        self.named(&name.text, name.span)
    }

    pub fn branch(&self, name: &str) -> Option<(TypeId, usize, &Branch)> {
        let &(ty, position) = self.branches.get(name)?;
        match &self[ty].shape {
            Shape::Algebraic(branches) => Some((ty, position, &branches[position])),
            _ => None,
        }
    }

    pub fn primitive(&self, ty: TypeId) -> Option<Primitive> {
        match self[self[ty].root].shape {
            Shape::Literal(primitive) => Some(primitive),
            _ => None,
        }
    }

    pub fn record_fields(&self, ty: TypeId) -> Option<&[TypeId]> {
        match &self[self[ty].root].shape {
            Shape::Record(fields) => Some(fields),
            _ => None,
        }
    }

    fn is_subtype(&self, lower: TypeId, upper: TypeId) -> bool {
        if let Shape::Union(members) = &self[lower].shape {
            return lower == upper || members.iter().all(|&m| self.is_subtype(m, upper));
        }
        let parent = |&ty: &TypeId| match self[ty].shape {
            Shape::Subtype(parent) => Some(parent),
            _ => None,
        };
        std::iter::successors(Some(lower), parent).any(|ancestor| match &self[upper].shape {
            Shape::Union(members) => members.contains(&ancestor),
            _ => ancestor == upper,
        })
    }

    /// The greatest types that lie below both.
    fn meet(&self, a: TypeId, b: TypeId) -> Vec<TypeId> {
        let members_below = |union: TypeId, upper| match &self[union].shape {
            Shape::Union(members) => (members.iter().copied())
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

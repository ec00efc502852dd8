//! The numbers by which the parts of a plan name each other, each of its own type.

use std::marker::PhantomData;

use crate::codec::{Codec, Malformed, Reader, Writer};

/// A position in one of the plan's lists.
pub trait PlanId: Copy {
    fn at(position: usize) -> Self;
    fn position(self) -> usize;
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub usize);

        impl PlanId for $name {
            #[inline]
            fn at(position: usize) -> Self {
                Self(position)
            }

            #[inline]
            fn position(self) -> usize {
                self.0
            }
        }

        impl Codec for $name {
            fn write(&self, out: &mut Writer) {
                self.0.write(out);
            }

            fn read(input: &mut Reader<'_>) -> Result<Self, Malformed> {
                usize::read(input).map(Self)
            }
        }
    )*};
}

ids! {
    /// Names a relation. The compiler's rewrites only append relations, so the id that a relation
    /// gets when it is declared is also its id in the plan.
    RelationId,
    /// Names an index.
    IndexId,
    /// Names an ordered index.
    OrderedId,
    /// Names a rule.
    RuleId,
    /// Names a version of a rule.
    VersionId,
    /// Names a stratum.
    StratumId,
}

/// One value for each id of a kind.
#[derive(Clone)]
pub struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I: PlanId, T> IdVec<I, T> {
    /// Has one value for each entry of `list`, which is one of the plan's lists.
    pub fn beside<D>(list: &[D], value: impl FnMut(I) -> T) -> Self {
        Self((0..list.len()).map(I::at).map(value).collect(), PhantomData)
    }

    /// Appends a value, and gives its id.
    pub fn push(&mut self, value: T) -> I {
        self.0.push(value);
        I::at(self.0.len() - 1)
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<V: IntoIterator<Item = T>>(values: V) -> Self {
        Self(Vec::from_iter(values), PhantomData)
    }
}

impl<I, T> std::ops::Deref for IdVec<I, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> std::ops::DerefMut for IdVec<I, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<I: PlanId, T> std::ops::Index<I> for IdVec<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.0[id.position()]
    }
}

impl<I: PlanId, T> std::ops::IndexMut<I> for IdVec<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.position()]
    }
}

impl RelationId {
    /// The relation's primary index, which has all its columns.
    #[inline]
    #[must_use]
    pub fn primary(self) -> IndexId {
        IndexId(self.0)
    }
}

//! The numbers by which the parts of a plan name each other, each of its own type.

use std::marker::PhantomData;

/// A position in one of the plan's lists.
pub(crate) trait PlanId: Copy {
    fn at(position: usize) -> Self;
    fn position(self) -> usize;
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl PlanId for $name {
            #[inline]
            fn at(position: usize) -> Self {
                Self(position as u32)
            }

            #[inline]
            fn position(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// Names a relation.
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
pub(crate) struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I: PlanId, T> IdVec<I, T> {
    /// One for each entry of the plan's `list`.
    pub fn beside<D>(list: &[D], value: impl FnMut(I) -> T) -> Self {
        Self((0..list.len()).map(I::at).map(value).collect(), PhantomData)
    }

    pub fn values(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn values_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.0.iter_mut()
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

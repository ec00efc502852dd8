//! Keeps the part of an intersection that stays the same while an inner loop runs.
//!
//! Of three sets, the first two come from the outermost loops. Their intersection is made once
//! the calls that had them have cost as much, so that joins stay worst-case optimal.

use super::arena::{Arena, Handle};
use super::form::Set;
use super::intersect::Intersector;

#[derive(Default)]
pub(crate) struct SharedPart {
    /// Where the two sets lie, which identifies them while no table changes.
    places: [usize; 2],
    spent: usize,
    kept: Option<Handle>,
    arena: Arena,
}

impl SharedPart {
    /// Tables may have changed.
    #[inline]
    pub fn forget(&mut self) {
        self.places = [0; 2];
    }

    /// The intersection of the first two sets if it is at hand, and the work that making it took.
    #[inline]
    pub fn of(
        &mut self,
        required: &[Set<'_>],
        intersector: &mut Intersector,
    ) -> Option<(Set<'_>, usize)> {
        let &[one, other, last] = required else {
            return None;
        };
        let (places, mut cost) = ([one.0.as_ptr().addr(), other.0.as_ptr().addr()], 0);
        if std::mem::replace(&mut self.places, places) != places {
            (self.spent, self.kept) = (0, None);
        }
        if self.kept.is_none() {
            cost = one.weight().min(other.weight());
            self.spent += last.weight();
            if self.spent < cost {
                return None;
            }
            self.arena.clear();
            self.kept = Some(
                self.arena
                    .push(intersector.intersect(&mut [one, other], &[], &[])),
            );
        }
        Some((self.arena.set(self.kept.as_ref()?), cost))
    }
}

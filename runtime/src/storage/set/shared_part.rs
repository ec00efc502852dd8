//! Caches the part of a three-way intersection that stays the same while an inner loop runs.
//!
//! Of the three sets, the first two come from the outermost loops, so many calls in a row have the
//! same two. Intersecting that pair at once could cost more than all of those calls together. So
//! the pair is intersected only when the calls have already cost as much, which keeps joins
//! worst-case optimal:
//!
//! ```text
//! A has 100 chunks and B has 400, so A & B costs 100. Each C has 30 chunks.
//! calls 1 to 3   spent 30, 60, 90   the caller intersects A, B and C
//! call 4         spent 120          A & B is computed and kept
//! later calls                       the caller intersects the kept set and C
//! ```

use super::arena::{Arena, Handle};
use super::form::Set;
use super::intersect::Intersector;

#[derive(Default)]
pub(crate) struct SharedPart {
    /// The addresses of the first two sets, which identify them as long as no table changes.
    places: [usize; 2],
    /// The total weight of the third sets in the calls that had this pair.
    spent: usize,
    kept: Option<Handle>,
    arena: Arena,
}

impl SharedPart {
    /// Invalidates the cache. Must be called whenever tables may have changed, because the same
    /// addresses may then hold other sets.
    #[inline]
    pub fn forget(&mut self) {
        self.places = [0; 2];
    }

    /// The intersection of the first two of three sets, with the work that this call spent on
    /// computing it. `None` if computing it is not yet repaid, or if `required` is not three sets.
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

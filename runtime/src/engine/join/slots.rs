//! The numbers that a compiled function takes from the plan.

/// The function names its indexes, literals and domains by their positions here. So its code stays
/// the same when other rules change, and functions that differ in nothing else are one.
#[derive(Clone, Copy)]
pub struct Slots<'a>(pub(super) &'a [usize]);

impl Slots<'_> {
    #[inline]
    pub(super) fn get(self, slot: usize) -> usize {
        self.0[slot]
    }

    /// The slot's domain, among those of its type.
    #[inline]
    #[must_use]
    pub fn domain<T>(self, domains: &[T], slot: usize) -> &T {
        &domains[self.get(slot)]
    }
}

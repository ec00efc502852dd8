//! The numbers that a compiled function takes from the plan.

/// The numbers of the indexes, literals and domains that a compiled function uses.
///
/// The function names each by its position in this list, which is a *slot*. So the function's code
/// stays the same when other rules change, and rules that differ only in these numbers share one
/// function. If `edge` is read through index 4, and `call` through index 9:
///
/// ```text
/// path(x, z) :- path(x, y), edge(y, z);   slots [4]
/// uses(x, z) :- uses(x, y), call(y, z);   slots [9]
/// the code of both looks y up in "the index in slot 0"
/// ```
#[derive(Clone, Copy)]
pub struct Slots<'a>(pub(super) &'a [usize]);

impl Slots<'_> {
    #[inline]
    pub(super) fn get(self, slot: usize) -> usize {
        self.0[slot]
    }

    /// The domain that the slot names. `domains` must be all the domains of that type.
    #[inline]
    #[must_use]
    pub fn domain<T>(self, domains: &[T], slot: usize) -> &T {
        &domains[self.get(slot)]
    }
}

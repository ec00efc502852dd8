//! A sort for short lists and rare occasions.
//!
//! The standard library compiles its sorts anew for each type and each closure, and every user waits
//! for that in their first build. So only the sorts that a profile shows are the standard ones.

/// Puts the items in the order of their ranks. Items of one rank stay as they were.
pub(crate) fn sorted_by_rank<T>(
    items: impl IntoIterator<Item = T>,
    rank: impl Fn(&T) -> u64,
) -> Vec<T> {
    let (mut waiting, mut ranks) = (Vec::new(), Vec::new());
    for item in items {
        ranks.push((rank(&item), waiting.len()));
        waiting.push(Some(item));
    }
    sort_ranks(&mut ranks);
    let mut sorted = Vec::with_capacity(ranks.len());
    for (_, position) in ranks {
        sorted.extend(waiting[position].take());
    }
    sorted
}

#[inline(never)]
fn sort_ranks(ranks: &mut [(u64, usize)]) {
    ranks.sort_unstable();
}

//! Takes members out of a set. A bitmap or a hash table is changed in place, and keeps its form
//! until it is empty. A sorted list is stored anew if it loses a whole chunk:
//!
//! ```text
//! {1, 3, 70} without {3}    [0, 0b10] [2, 0b100_0000]    changed in place
//! {1, 3, 70} without {70}   [0, 0b1010]                  stored anew, here inline
//! ```

use super::arena::{Arena, Handle, NO_SET};
use super::form::{Chunk, DENSE, HASHED, Set, last_up_to, slot_of};

impl Arena {
    /// Removes the members of `gone` from the set at `handle`, which must not be empty. Returns how
    /// many members were removed.
    pub fn remove(&mut self, handle: &mut Handle, gone: Set<'_>) -> usize {
        let (mut count, mut has_gap) = (0, false);
        let mut clear = |mask: &mut u32, bits: u32| {
            let had = *mask & bits;
            *mask &= !bits;
            count += had.count_ones() as usize;
            has_gap |= had != 0 && *mask == 0;
            had != 0 && *mask == 0
        };
        let rest = match self.set_mut(handle) {
            [[HASHED, in_use], slots @ ..] => {
                for [block, bits] in gone.chunks() {
                    let slot = slot_of(slots, block);
                    if clear(&mut slots[slot][1], bits) {
                        *in_use -= 1;
                        close_gap(slots, slot);
                    }
                }
                (*in_use == 0).then(Vec::new)
            }
            [[head, _], body @ ..] if *head >= DENSE => {
                let (first, masks) = (*head - DENSE, body.as_flattened_mut());
                for [block, bits] in gone.chunks() {
                    masks
                        .get_mut(block.wrapping_sub(first) as usize)
                        .map(|mask| clear(mask, bits));
                }
                (has_gap && masks.iter().all(|&mask| mask == 0)).then(Vec::new)
            }
            list => {
                for [block, bits] in gone.chunks() {
                    let [own, mask] = &mut list[last_up_to(list, block)];
                    clear(mask, if *own == block { bits } else { 0 });
                }
                has_gap.then(|| Vec::from_iter(list.iter().copied().filter(|[_, mask]| *mask != 0)))
            }
        };
        if let Some(rest) = rest {
            self.release(std::mem::replace(handle, NO_SET));
            *handle = self.store(Set(&rest));
        }
        count
    }
}

/// Reinserts the chunks that follow a newly freed slot, up to the next free slot. A search stops at
/// a free slot, so it might otherwise miss them.
fn close_gap(slots: &mut [Chunk], free: usize) {
    for at in (free + 1..slots.len()).chain(0..free) {
        let chunk = std::mem::take(&mut slots[at]);
        if chunk[1] == 0 {
            return;
        }
        slots[slot_of(slots, chunk[0])] = chunk;
    }
}

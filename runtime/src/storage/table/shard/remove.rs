//! Takes rows out of a shard. A key that loses all its members keeps its record, as a hole.
//!
//! The shard is rebuilt once it has lost more rows than it still has. A shard of 100 rows is
//! rebuilt by the removal that leaves 49.

use super::Shard;
use crate::storage::list::{HANDLE, handle_of_mut};
use crate::storage::set::Set;
use crate::storage::word::Word;

impl Shard {
    pub(in crate::storage) fn remove(&mut self, key: &[Word], gone: Set<'_>) {
        let Some(number) = self.get(key).and(self.number_of(key)) else {
            return;
        };
        let stride = key.len() + HANDLE;
        let handle = handle_of_mut(&mut self.list.records[number * stride..][..stride]);
        let count = self.list.arena.remove(handle, gone);
        self.groups -= usize::from(self.direct && handle[1] == 0);
        (self.rows, self.removed) = (self.rows - count, self.removed + count);
        // Rebuilding keeps the memory of holes, thinned sets and vacant places in proportion to the
        // remaining rows.
        if self.removed > self.rows {
            let mut rebuilt = Self::new(self.shard_bits);
            for (key, set) in self.groups().iter() {
                let handle = rebuilt.list.arena.push_canonical(set);
                rebuilt.append(key, handle);
            }
            rebuilt.rows = self.rows;
            *self = rebuilt;
        }
    }
}

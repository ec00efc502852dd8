//! Skips a lookup whose key is the same as the previous key. For the keys 4, 4, 4, 9, 4 the table
//! is searched three times: for 4, 9 and 4.

use super::sharded::Table;
use crate::storage::set::Set;
use crate::storage::word::{Word, same_words};

/// One place in a join that looks up keys of `N` words.
pub struct CachedLookup<'a, const N: usize> {
    table: &'a Table,
    latest: Option<([Word; N], Option<Set<'a>>)>,
}

impl<'a, const N: usize> CachedLookup<'a, N> {
    /// A cache for lookups in `table`, which holds no key yet.
    #[inline]
    #[must_use]
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            latest: None,
        }
    }

    /// As [`Table::get`].
    #[inline]
    pub fn get(&mut self, key: &[Word; N]) -> Option<Set<'a>> {
        match &self.latest {
            Some((latest, set)) if same_words(latest, key) => *set,
            _ => self.latest.insert((*key, self.table.get(key))).1,
        }
    }

    /// As [`Table::get_or_empty`].
    #[inline]
    pub fn get_or_empty(&mut self, key: &[Word; N]) -> Set<'a> {
        self.get(key).unwrap_or(Set::EMPTY)
    }
}

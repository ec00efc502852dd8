//! The rows that a version starts from, and how they are divided for threads and for trials.

use crate::storage::{Groups, List, Shard, Table};
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// The rows that a firing starts from, in the layout that its version scans.
#[derive(Clone, Copy)]
pub(crate) enum Driver<'a> {
    /// The version scans nothing.
    None,
    Table(&'a Table),
    Groups(Groups<'a>),
}

impl<'a> Driver<'a> {
    #[inline]
    pub fn of_list(list: &'a List) -> Self {
        Self::Groups(list.groups())
    }

    #[inline]
    pub fn parts(self) -> impl Iterator<Item = Groups<'a>> + Clone {
        let (shards, only) = match self {
            Self::None => (&[][..], Some(Groups::NONE)),
            Self::Table(table) => (table.shards(), None),
            Self::Groups(groups) => (&[][..], Some(groups)),
        };
        shards.iter().map(Shard::groups).chain(only)
    }

    #[inline]
    pub fn group_count(self) -> usize {
        match self {
            Self::None => 0,
            Self::Table(table) => table.group_count(),
            Self::Groups(groups) => groups.len(),
        }
    }

    /// The number of rows if the driver is a table. Otherwise the number of groups, as a lower
    /// bound.
    #[inline]
    pub fn rows(self) -> usize {
        match self {
            Self::Table(table) => table.rows(),
            _ => self.group_count(),
        }
    }

    /// If the driver has only a few large groups, returns the same rows cut into more groups, so
    /// that they can be shared among threads or sampled.
    pub fn cut(self, tuning: &Tuning) -> Option<List> {
        let pieces = tuning.driver_pieces;
        let is_coarse = self.rows() >= 16 * pieces && self.group_count() < pieces;
        is_coarse.then(|| {
            tuning.note(CodePath::CutDriver);
            List::cut(self.parts().flat_map(Groups::iter), pieces)
        })
    }

    /// Picks about one group in `stride`.
    ///
    /// A group that outweighs `stride` average groups would seldom be picked, yet may be most of
    /// the work. So each such group contributes one chunk in `stride` of its set instead.
    pub fn sample(self, stride: usize) -> List {
        let (mut sample, mut skip) = (List::default(), stride / 2);
        let weight: usize = self
            .parts()
            .flat_map(Groups::iter)
            .map(|(_, set)| set.weight())
            .sum();
        let heavy = stride * weight.div_ceil(self.group_count().max(1));
        for (key, set) in self.parts().flat_map(Groups::iter) {
            if set.weight() > heavy {
                sample.push_share(key, set, stride);
                continue;
            }
            if skip == 0 {
                sample.push(key, set);
            }
            skip = skip.checked_sub(1).unwrap_or(stride - 1);
        }
        sample
    }
}

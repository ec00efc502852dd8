//! The finished rows of one relation, shared with the database until that changes.

use std::sync::Arc;

use super::plan::Index;
use crate::storage::{Groups, MAX_COLUMNS, Members, Set, Shard, Table, UnionFind, Word};

/// A relation's words after a run.
#[derive(Clone, Default)]
pub(crate) enum Snapshot {
    #[default]
    Empty,
    Table(Arc<Table>, &'static Index),
    Classes(Arc<UnionFind>),
}

impl Snapshot {
    pub fn len(&self) -> usize {
        match self {
            Self::Empty => 0,
            Self::Table(table, _) => table.rows(),
            Self::Classes(classes) => classes.pairs(),
        }
    }

    pub fn contains(&self, row: &[Word]) -> bool {
        match self {
            Self::Empty => false,
            Self::Table(table, layout) => layout.holds(table, row),
            Self::Classes(classes) => classes.same(row[0], row[1]),
        }
    }

    /// Visits each word of a column at least once.
    #[cfg(feature = "files")]
    pub fn for_each_word(&self, column: usize, mut visit: impl FnMut(Word)) {
        match self {
            Self::Empty => {}
            Self::Classes(classes) => classes.iter().for_each(|pair| visit(pair[column])),
            Self::Table(table, layout) => match usize::from(layout.position_of(column as u8)) {
                at if at < layout.key.len() => table.iter().for_each(|(key, _)| visit(key[at])),
                _ => table
                    .iter()
                    .flat_map(|(_, set)| set.members())
                    .for_each(visit),
            },
        }
    }

    /// Cursors that together visit each row once: about so many, if its keys allow that.
    #[cfg(feature = "files")]
    pub fn cursors(&self, count: usize) -> Vec<Cursor<'_>> {
        let Self::Table(table, layout) = self else {
            return vec![self.cursor()];
        };
        let shards = table.shards().iter().map(Shard::groups);
        let length = shards
            .clone()
            .map(Groups::len)
            .sum::<usize>()
            .div_ceil(count)
            .max(1);
        let cursor = |groups| Cursor {
            rows: CursorState::Grouped {
                layout,
                shards: &[],
                groups,
                members: Set::EMPTY.members(),
            },
            row: [0; MAX_COLUMNS],
        };
        shards
            .flat_map(|groups| groups.chunks(length))
            .map(cursor)
            .collect()
    }

    pub fn cursor(&self) -> Cursor<'_> {
        let rows = match self {
            Self::Empty => CursorState::Pairs(Box::new(std::iter::empty())),
            Self::Classes(classes) => CursorState::Pairs(Box::new(classes.iter())),
            Self::Table(table, layout) => CursorState::Grouped {
                layout,
                shards: table.shards(),
                groups: Groups::NONE,
                members: Set::EMPTY.members(),
            },
        };
        Cursor {
            rows,
            row: [0; MAX_COLUMNS],
        }
    }
}

/// Visits each row of a snapshot once.
pub(crate) struct Cursor<'a> {
    rows: CursorState<'a>,
    row: [Word; MAX_COLUMNS],
}

enum CursorState<'a> {
    Grouped {
        layout: &'static Index,
        shards: &'a [Shard],
        groups: Groups<'a>,
        members: Members<'a>,
    },
    Pairs(Box<dyn Iterator<Item = [Word; 2]> + Send + Sync + 'a>),
}

impl Cursor<'_> {
    /// The next row in column order, followed by words that mean nothing.
    #[inline]
    pub fn next(&mut self) -> Option<&[Word]> {
        match &mut self.rows {
            CursorState::Pairs(pairs) => self.row[..2].copy_from_slice(&pairs.next()?),
            CursorState::Grouped {
                layout,
                shards,
                groups,
                members,
            } => loop {
                if let Some(member) = members.next() {
                    self.row[usize::from(layout.member)] = member;
                    break;
                }
                if let Some((key, set)) = groups.next() {
                    layout.join(key, 0, &mut self.row);
                    *members = set.members();
                } else {
                    *groups = shards.split_off_first()?.groups();
                }
            },
        }
        Some(&self.row)
    }
}

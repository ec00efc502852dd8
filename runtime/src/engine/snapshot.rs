//! The finished rows of one relation. A snapshot shares its table with the database until the
//! database changes the relation, so taking a snapshot copies no rows.
//!
//! A snapshot can be read group by group, through its parts, or row by row, through a cursor:
//!
//! ```text
//! path, stored as (to) -> {from}    a cursor gives, in column order
//! 2 -> {1}                          (1, 2)
//! 3 -> {1, 2}                       (1, 3), (2, 3)
//! ```

use std::sync::Arc;

use terrine_plan::Index;

use crate::storage::{
    CancelCheck, Groups, Insertion, List, MAX_COLUMNS, Members, Set, Shard, Table, ThreadBuffers,
    UnionFind, Word,
};
use crate::tuning::Tuning;

/// A relation's words after a run.
#[derive(Clone, Default)]
pub(crate) enum Snapshot {
    #[default]
    Empty,
    Table(Arc<Table>, &'static Index),
    Classes(Arc<UnionFind>),
}

impl Snapshot {
    /// Builds a snapshot from rows in column order, end to end. The rows must have been in some
    /// table already, so that they cannot exceed a capacity.
    pub fn of_rows(words: &[Word], layout: &'static Index) -> Self {
        let (mut list, mut table) = (List::default(), Table::EMPTY);
        words
            .chunks_exact(layout.width())
            .for_each(|row| layout.split(row, |key, member| list.push_row(key, member)));
        let insertion = Insertion {
            merge: None,
            cancel: &CancelCheck::new(&Tuning::RELEASED, &|| Ok(())),
        };
        let inserted = table.insert(
            &mut list,
            None,
            &insertion,
            &mut ThreadBuffers::new(&Tuning::RELEASED),
        );
        inserted.expect("the rows were within the capacities");
        Self::Table(table.into(), layout)
    }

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
            Self::Table(table, layout) => table.has_row(layout, row),
            Self::Classes(classes) => classes.same(row[0], row[1]),
        }
    }

    /// The columns that form the keys of the snapshot's groups, and the column that forms the sets.
    pub fn layout(&self) -> (&'static [u8], usize) {
        match self {
            Self::Table(_, layout) => (&layout.key, layout.member.into()),
            _ => (&[0], 1),
        }
    }

    /// Divides the snapshot into about `count` parts, which together have each row once. A group is
    /// never divided, so few keys give few parts, and an equivalence is always one part.
    pub fn parts(&self, count: usize) -> Vec<Part<'_>> {
        match self {
            Self::Empty => Vec::new(),
            Self::Classes(classes) => vec![Part::Classes(classes)],
            Self::Table(table, _) => {
                let shards = table.shards().iter().map(Shard::groups);
                let length = shards
                    .clone()
                    .map(Groups::len)
                    .sum::<usize>()
                    .div_ceil(count)
                    .max(1);
                shards
                    .flat_map(|groups| groups.chunks(length))
                    .map(Part::Groups)
                    .collect()
            }
        }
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

/// Some rows of a snapshot.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Groups(Groups<'a>),
    Classes(&'a UnionFind),
}

impl Part<'_> {
    #[inline]
    pub fn for_each_group(self, visit: &mut dyn FnMut(&[Word], Set<'_>)) {
        match self {
            Self::Groups(groups) => groups.iter().for_each(|(key, set)| visit(key, set)),
            Self::Classes(classes) => (classes.iter()).for_each(|[left, right]| {
                visit(&[left], Set::of(&crate::storage::chunk_of(right)))
            }),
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
    /// Returns the next row in column order. The slice has `MAX_COLUMNS` words, and the words
    /// beyond the relation's columns mean nothing.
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

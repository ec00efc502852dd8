//! Finds the rows that match a pattern, by whichever columns it has. The plan has no index for
//! that, so a table is scanned, and gets a light index of its own if that happens often.

use std::cell::{Cell, OnceCell};
use std::hash::{BuildHasher, Hasher};
use std::ops::ControlFlow;
use std::sync::Arc;

use foldhash::fast::FixedState;
use terrine_common::Error;
use terrine_plan::{Index, RelationId};

use super::pattern::Pattern;
use crate::engine::database::Database;
use crate::engine::join::RunContext;
use crate::engine::limits::RunPosition;
use crate::storage::{MAX_COLUMNS, Set, Table, Word};

/// Sorting the groups costs about so many scans.
const SCANS_PER_INDEX: usize = 16;

/// The hash of some of a row's words, and the shard and the position of its group.
type Entry = [u32; 3];

/// A relation's rows, for patterns that all have words in the same columns.
pub(crate) struct Rows {
    table: Arc<Table>,
    layout: &'static Index,
    scans: Cell<usize>,
    /// Ascending.
    index: OnceCell<Vec<Entry>>,
}

impl Rows {
    /// Builds the relation's primary index, if it is an input that lacks it.
    pub fn of(
        relation: RelationId,
        database: &mut Database,
        context: &RunContext<'_>,
    ) -> Result<Self, Error> {
        let (index, position) = (relation.primary(), RunPosition::default());
        database.build(&[index], context.inserter(&position))?;
        Ok(Self {
            table: database.share(index).unwrap_or_default(),
            layout: context.plan.primary(relation),
            scans: Cell::new(0),
            index: OnceCell::new(),
        })
    }

    pub fn count(&self) -> usize {
        self.table.rows()
    }

    pub(super) fn first(&self, pattern: &Pattern) -> Option<Vec<Word>> {
        (self.visit(pattern, &mut |row| ControlFlow::Break(row.to_vec()))).break_value()
    }

    /// The rows are in column order. One of no columns is a zero.
    pub fn visit<B>(
        &self,
        pattern: &Pattern,
        visit: &mut dyn FnMut(&[Word]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let word = |column: u8| pattern.words.get(usize::from(column)).copied().flatten();
        let known = Vec::from_iter(self.layout.key.iter().map(|&column| word(column)));
        let (member, mut row) = (word(self.layout.member), [0; MAX_COLUMNS]);
        let mut visit_group = |(key, set): (&[Word], Set<'_>)| {
            let mut visit_member = |member| {
                self.layout.join(key, member, &mut row);
                let row = &row[..self.layout.width()];
                if pattern.matches(row) {
                    visit(row)
                } else {
                    ControlFlow::Continue(())
                }
            };
            let agrees =
                (known.iter().zip(key)).all(|(own, word)| own.is_none_or(|own| own == *word));
            match member {
                None if agrees => set.members().try_for_each(visit_member),
                Some(member) if agrees && set.contains(member) => visit_member(member),
                _ => ControlFlow::Continue(()),
            }
        };
        let key = Vec::from_iter(known.iter().flatten().copied());
        if key.len() == known.len() {
            return visit_group((&key, self.table.get_or_empty(&key)));
        }
        self.scans.set(self.scans.get() + 1);
        if self.scans.get() <= SCANS_PER_INDEX || (key.is_empty() && member.is_none()) {
            return self.table.iter().try_for_each(visit_group);
        }
        let index = self.index.get_or_init(|| self.entries(&known));
        let wanted = if key.is_empty() {
            hash(member)
        } else {
            hash(key)
        };
        let first = index.partition_point(|entry| entry[0] < wanted);
        let entries = index[first..].iter().take_while(|entry| entry[0] == wanted);
        let groups = entries.filter_map(|&[_, shard, position]| {
            let (groups, position) = (
                self.table.shards()[shard as usize].groups(),
                position as usize,
            );
            groups.slice(position..position + 1).next()
        });
        { groups }.try_for_each(visit_group)
    }

    /// By the known columns of the key; or else by the member.
    fn entries(&self, known: &[Option<Word>]) -> Vec<Entry> {
        let (mut entries, by_member) = (Vec::new(), known.iter().all(Option::is_none));
        for (shard, rows) in (0..).zip(self.table.shards()) {
            // One at a time, as positions count the holes too.
            for (position, mut group) in (0..).zip(rows.groups().chunks(1)) {
                let Some((key, set)) = group.next() else {
                    continue;
                };
                if by_member {
                    entries.extend(
                        set.members()
                            .map(|member| [hash([member]), shard, position]),
                    );
                } else {
                    let words = known
                        .iter()
                        .zip(key)
                        .filter_map(|(own, &word)| own.and(Some(word)));
                    entries.push([hash(words), shard, position]);
                }
            }
        }
        entries.sort_unstable();
        entries.dedup();
        entries
    }
}

fn hash(words: impl IntoIterator<Item = Word>) -> u32 {
    let mut hasher = FixedState::default().build_hasher();
    words.into_iter().for_each(|word| hasher.write_u32(word));
    hasher.finish() as u32
}

//! Finds the rows that match a pattern, whichever columns the pattern has words in.
//!
//! The plan need not have an index for those columns. So the primary table is scanned, and gets a
//! light index once it has been scanned often. For `path`, stored as `(to) -> {from}`:
//!
//! ```text
//! path(_, 3), path(1, 3)    the whole key is known: one lookup
//! path(1, _)                16 scans, and from then on a light index by member
//! path(_, _)                always a scan
//! ```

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

/// Building a light index costs about as much as this many scans.
const SCANS_PER_INDEX: usize = 16;

/// An entry of a light index: the hash of a row's words in the known columns, the shard of the
/// row's group, and the group's position in that shard.
type Entry = [u32; 3];

/// A relation's rows, for lookups by patterns. All patterns passed to one `Rows` must have words in
/// the same columns, because the light index is built for those columns.
pub(crate) struct Rows {
    table: Arc<Table>,
    layout: &'static Index,
    scans: Cell<usize>,
    /// The light index, in ascending order.
    index: OnceCell<Vec<Entry>>,
}

impl Rows {
    /// Shares the relation's primary index, and first builds that index if an input lacks it.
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

    /// Visits each row that matches the pattern, in column order. A row of no columns is
    /// represented by one zero.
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

    /// Builds the light index: by the known columns of the key, or by the member if no column of
    /// the key is known.
    fn entries(&self, known: &[Option<Word>]) -> Vec<Entry> {
        let (mut entries, by_member) = (Vec::new(), known.iter().all(Option::is_none));
        for (shard, rows) in (0..).zip(self.table.shards()) {
            // The groups are taken one position at a time, because iterating skips holes, and
            // positions must count the holes too.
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

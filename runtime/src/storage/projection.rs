//! Copies rows from one layout into a table of another.

use super::keys::locate;
use super::{MAX_COLUMNS, Set, Shard, Table, Word};

/// Rows to copy. Either way a row is a key followed by one member.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    /// Rows of `width` words, end to end.
    Flat {
        words: &'a [Word],
        width: usize,
    },
    Grouped(&'a Table),
}

impl Source<'_> {
    pub fn rows(self) -> usize {
        match self {
            Self::Flat { words, width } => words.len() / width,
            Self::Grouped(table) => table.rows(),
        }
    }
}

/// Where in a source row each word of the target's key and its member are.
#[derive(Clone, Copy)]
pub(crate) struct Projection {
    key: [u8; MAX_COLUMNS],
    width: usize,
    member: usize,
    /// The position of the source's own member: its last.
    source_member: usize,
}

/// The shards of a table that one thread fills: all, or a single one.
struct Target<'a> {
    shards: &'a mut [Shard],
    first: usize,
    shard_bits: u32,
}

impl Target<'_> {
    #[inline]
    fn update(&mut self, key: &[Word], change: impl FnOnce(&mut Set) -> usize) {
        let (shard, tag) = locate(key, self.shard_bits);
        if let Some(shard) = self.shards.get_mut(shard.wrapping_sub(self.first)) {
            shard.update_tagged(key, tag, change);
        }
    }
}

/// Rows copied between two checks of the limits.
const STRIDE: usize = 1 << 14;

impl Projection {
    pub fn new(
        positions: impl ExactSizeIterator<Item = u8>,
        member: u8,
        source_width: usize,
    ) -> Self {
        let (mut key, width) = ([0; MAX_COLUMNS], positions.len());
        key.iter_mut().zip(positions).for_each(|(to, at)| *to = at);
        Self {
            key,
            width,
            member: member.into(),
            source_member: source_width - 1,
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// About the work of a copy. Groups stay whole unless their members move into the key.
    #[inline]
    pub fn cost(&self, source: Source<'_>) -> usize {
        match source {
            Source::Grouped(table) if !self.positions().any(|at| at == self.source_member) => {
                table.group_count() + table.rows() / 32
            }
            _ => source.rows(),
        }
    }

    fn positions(&self) -> impl Iterator<Item = usize> {
        self.key[..self.width].iter().map(|&at| usize::from(at))
    }

    /// Copies those rows that belong in `shards`, which start at number `first` of a table split
    /// by `shard_bits`. Gives up halfway if `check` fails.
    pub fn copy<E>(
        &self,
        source: Source<'_>,
        (shards, first, shard_bits): (&mut [Shard], usize, u32),
        check: &dyn Fn() -> Result<(), E>,
    ) -> Result<(), E> {
        let mut target = Target {
            shards,
            first,
            shard_bits,
        };
        match source {
            Source::Flat { words, width } => {
                let mut key = [0; MAX_COLUMNS];
                for stride in words.chunks(STRIDE * width) {
                    check()?;
                    for row in stride.chunks_exact(width) {
                        let (key, member) = self.apply(row, &mut key);
                        target.update(key, |set| set.insert(member));
                    }
                }
                Ok(())
            }
            Source::Grouped(table) => self.copy_groups(table, &mut target, check),
        }
    }

    fn copy_groups<E>(
        &self,
        table: &Table,
        target: &mut Target<'_>,
        check: &dyn Fn() -> Result<(), E>,
    ) -> Result<(), E> {
        let same_keys = self.positions().eq(0..self.source_member);
        let shards = if same_keys && table.shard_bits() == target.shard_bits {
            let ours = target.first..target.first + target.shards.len();
            table.shards().get(ours).unwrap_or_default()
        } else {
            table.shards()
        };
        let moved = self.positions().position(|at| at == self.source_member);
        let (mut key, mut work) = ([0; MAX_COLUMNS], 0);
        for (source_key, set) in shards.iter().flat_map(|shard| shard.groups().iter()) {
            work += set.weight();
            if work > STRIDE {
                check()?;
                work = 0;
            }
            let key = self.gather(source_key, &mut key);
            match (source_key.get(self.member), moved) {
                (None, _) => target.update(key, |ours| ours.insert_set(set)),
                (Some(&member), None) => target.update(key, |ours| ours.insert(member)),
                (Some(&member), Some(position)) => {
                    for word in set.members() {
                        key[position] = word;
                        target.update(key, |ours| ours.insert(member));
                    }
                }
            }
        }
        Ok(())
    }

    /// The target's key and member for a whole row.
    #[inline]
    pub(super) fn apply<'k>(
        &self,
        row: &[Word],
        key: &'k mut [Word; MAX_COLUMNS],
    ) -> (&'k [Word], Word) {
        (self.gather(row, key), row[self.member])
    }

    /// The target's key. A position beyond `row` is left zero.
    #[inline]
    fn gather<'k>(&self, row: &[Word], key: &'k mut [Word; MAX_COLUMNS]) -> &'k mut [Word] {
        for (word, at) in key.iter_mut().zip(self.positions()) {
            *word = row.get(at).copied().unwrap_or(0);
        }
        &mut key[..self.width]
    }
}

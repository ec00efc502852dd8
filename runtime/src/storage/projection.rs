//! Copies rows from one layout into a table of another.

use super::keys::{locate, same_words, shard_of};
use super::table::{LOOKAHEAD, warm};
use super::transposition::Transposition;
use super::{Chunk, Groups, MAX_COLUMNS, Set, Shard, Table, Word, chunk_of};

/// Work between two checks of the limits.
const STRIDE: usize = 1 << 14;
/// Rows are sorted before they are regrouped if there are this many, at most `LONGEST_SORT` at once.
const SHORTEST_SORT: usize = 1 << 10;
const LONGEST_SORT: usize = 1 << 21;

/// Rows to copy. Either way a row is a key followed by one member.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    /// Rows of `width` words, end to end.
    Flat {
        words: &'a [Word],
        width: usize,
        /// The number of the first.
        first: usize,
    },
    Grouped(&'a Table),
}

impl Source<'_> {
    pub fn rows(self) -> usize {
        match self {
            Self::Flat { words, width, .. } => words.len() / width,
            Self::Grouped(table) => table.rows(),
        }
    }
}

/// Where in a source row each word of the target's key and its member are.
#[derive(Clone, Copy)]
pub(crate) struct Projection {
    key: [u8; MAX_COLUMNS],
    width: usize,
    /// One past the end of a flat row stands for its number.
    member: usize,
    /// The position of the source's own member: its last.
    source_member: usize,
    /// Where in the target's key that goes, if it does.
    moved: Option<usize>,
}

/// The shards of a table that one thread fills: all, or a single one.
pub(crate) struct Destination<'a, E> {
    pub shards: &'a mut [Shard],
    /// The number of the first of them.
    pub first: usize,
    pub shard_bits: u32,
    /// A copy gives up halfway if this fails.
    pub check: &'a dyn Fn() -> Result<(), E>,
}

struct Filler<'a, E> {
    to: Destination<'a, E>,
    work: usize,
    ahead: Vec<Word>,
}

impl<E> Filler<'_, E> {
    #[inline]
    fn update(&mut self, key: &[Word], change: impl FnOnce(&mut Set) -> usize) {
        let (shard, tag) = locate(key, self.to.shard_bits);
        if let Some(shard) = self.to.shards.get_mut(shard.wrapping_sub(self.to.first)) {
            shard.update_tagged(key, tag, change);
        }
    }

    /// Prepares for updates to the keys of some rows.
    fn warm<'r>(&mut self, projection: &Projection, rows: impl Iterator<Item = &'r [Word]>) {
        if self.to.shards[0].is_large() {
            let mut key = [0; MAX_COLUMNS];
            self.ahead.clear();
            for row in rows {
                projection
                    .gather(row, &mut key)
                    .iter()
                    .for_each(|&word| self.ahead.push(word));
            }
            let shard = |number: usize| self.to.shards.get(number.wrapping_sub(self.to.first));
            warm(
                self.ahead.chunks_exact(projection.width),
                self.to.shard_bits,
                shard,
            );
        }
    }

    /// Whether keys that start with this word are ours.
    #[inline]
    fn owns(&self, word: Word) -> bool {
        shard_of(word, self.to.shard_bits).wrapping_sub(self.to.first) < self.to.shards.len()
    }

    #[inline]
    fn count(&mut self, work: usize) -> Result<(), E> {
        self.work += work;
        if self.work > STRIDE {
            self.work = 0;
            (self.to.check)()?;
        }
        Ok(())
    }
}

type Group<'a> = (&'a [Word], &'a Set);

impl Projection {
    pub fn new(
        positions: impl ExactSizeIterator<Item = u8>,
        member: u8,
        source_width: usize,
    ) -> Self {
        let (mut key, width, source_member) = ([0; MAX_COLUMNS], positions.len(), source_width - 1);
        key.iter_mut().zip(positions).for_each(|(to, at)| *to = at);
        Self {
            moved: key[..width]
                .iter()
                .position(|&at| usize::from(at) == source_member),
            key,
            width,
            member: member.into(),
            source_member,
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// About the work of a copy. Groups stay whole unless their members move into the key.
    #[inline]
    pub fn cost(&self, source: Source<'_>) -> usize {
        match source {
            Source::Grouped(table) if self.moved.is_none() => {
                table.group_count() + table.rows() / 32
            }
            _ => source.rows(),
        }
    }

    fn positions(&self) -> impl Iterator<Item = usize> {
        self.key[..self.width].iter().map(|&at| usize::from(at))
    }

    /// Copies those rows that belong in the destination's shards.
    pub fn copy<E>(&self, source: Source<'_>, to: Destination<'_, E>) -> Result<(), E> {
        let mut filler = Filler {
            to,
            work: 0,
            ahead: Vec::new(),
        };
        match (source, self.moved) {
            (
                Source::Flat {
                    words,
                    width,
                    first,
                },
                _,
            ) => self.copy_rows(words, (width, first), &mut filler),
            (Source::Grouped(table), Some(moved)) if table.rows() >= SHORTEST_SORT => {
                self.regroup(table, moved, &mut filler)
            }
            (Source::Grouped(table), _) => {
                let mut shards = self.shards_for(table, &filler.to).iter();
                shards.try_for_each(|shard| self.copy_groups(shard.groups(), &mut filler))
            }
        }
    }

    fn copy_rows<E>(
        &self,
        words: &[Word],
        (width, mut number): (usize, usize),
        filler: &mut Filler<'_, E>,
    ) -> Result<(), E> {
        let mut key = [0; MAX_COLUMNS];
        for rows in words
            .chunks(LOOKAHEAD * width)
            .map(|words| words.chunks_exact(width))
        {
            filler.warm(self, rows.clone());
            for row in rows {
                let member = row.get(self.member).copied().unwrap_or(number as Word);
                filler.update(self.gather(row, &mut key), |set| set.insert(member));
                number += 1;
            }
            filler.count(LOOKAHEAD)?;
        }
        Ok(())
    }

    /// The shards of `table` that may have rows for the destination.
    fn shards_for<'t, E>(&self, table: &'t Table, to: &Destination<'_, E>) -> &'t [Shard] {
        if self.positions().next() == Some(0)
            && self.source_member > 0
            && table.shard_bits() == to.shard_bits
        {
            return table
                .shards()
                .get(to.first..to.first + to.shards.len())
                .unwrap_or_default();
        }
        table.shards()
    }

    fn copy_groups<E>(&self, groups: Groups<'_>, filler: &mut Filler<'_, E>) -> Result<(), E> {
        let mut key = [0; MAX_COLUMNS];
        for (index, (source_key, set)) in groups.iter().enumerate() {
            if index % LOOKAHEAD == 1 && self.moved.is_none() {
                filler.warm(
                    self,
                    (index..groups.len())
                        .take(LOOKAHEAD)
                        .map(|at| groups.key(at)),
                );
            }
            let key = self.gather(source_key, &mut key);
            match (source_key.get(self.member), self.moved) {
                (None, _) => filler.update(key, |ours| ours.insert_set(set)),
                (Some(&member), None) => filler.update(key, |ours| ours.insert(member)),
                (Some(&member), Some(position)) => {
                    for word in set.words() {
                        key[position] = word;
                        filler.update(key, |ours| ours.insert(member));
                    }
                }
            }
            filler.count(set.weight())?;
        }
        Ok(())
    }

    /// Copies a table whose members move into the key, in the order of the target's groups.
    fn regroup<E>(&self, table: &Table, moved: usize, filler: &mut Filler<'_, E>) -> Result<(), E> {
        let is_ours =
            |(key, _): &Group<'_>| moved == 0 || filler.owns(key[usize::from(self.key[0])]);
        let mut groups: Vec<Group<'_>> = table.iter().filter(is_ours).collect();
        let kept: Vec<usize> = self
            .positions()
            .filter(|&at| at != self.source_member)
            .chain([self.member])
            .collect();
        let lead = |key: &[Word]| {
            kept.iter()
                .take(2)
                .fold(0, |lead, &at| lead << 32 | u64::from(key[at]))
        };
        if kept.len() <= 2 {
            groups.sort_by_cached_key(|(key, _)| lead(key));
        } else {
            groups.sort_unstable_by(|a, b| {
                kept.iter()
                    .map(|&at| a.0[at])
                    .cmp(kept.iter().map(|&at| b.0[at]))
            });
        }
        let per_sort = groups
            .len()
            .div_ceil(table.rows().div_ceil(LONGEST_SORT))
            .max(1);
        for groups in groups.chunks(per_sort) {
            (filler.to.check)()?;
            let sets: Vec<&Set> = groups.iter().map(|&(_, set)| set).collect();
            let transposed = Transposition::new(&sets, |word| moved > 0 || filler.owns(word));
            self.copy_transposed(groups, &transposed, moved, filler)?;
        }
        Ok(())
    }

    fn copy_transposed<E>(
        &self,
        groups: &[Group<'_>],
        transposed: &Transposition,
        moved: usize,
        filler: &mut Filler<'_, E>,
    ) -> Result<(), E> {
        // For each group: the number of its target key, and its target member.
        let mut targets: Vec<(u32, Word)> = Vec::with_capacity(groups.len());
        let (mut keys, mut buffer) = (Vec::new(), [0; MAX_COLUMNS]);
        for (source_key, _) in groups {
            let key = self.gather(source_key, &mut buffer);
            if keys.is_empty() || !same_words(&keys[keys.len() - self.width..], key) {
                keys.extend_from_slice(key);
            }
            targets.push((
                (keys.len() / self.width - 1) as u32,
                source_key[self.member],
            ));
        }
        let mut chunks: Vec<Chunk> = Vec::new();
        for (word, numbers) in transposed.iter() {
            for run in numbers.chunk_by(|&a, &b| targets[a as usize].0 == targets[b as usize].0) {
                chunks.clear();
                for [block, bit] in run
                    .iter()
                    .map(|&number| chunk_of(targets[number as usize].1))
                {
                    match chunks.last_mut() {
                        Some(last) if last[0] == block => last[1] |= bit,
                        _ => chunks.push([block, bit]),
                    }
                }
                let key =
                    &mut keys[targets[run[0] as usize].0 as usize * self.width..][..self.width];
                key[moved] = word;
                filler.update(key, |ours| ours.insert_chunks(&chunks));
            }
            filler.count(numbers.len())?;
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

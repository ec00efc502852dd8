//! Copies rows from one layout into a list in another layout, to fill an index.
//!
//! A group stays whole if the set column stays the same. If the source's member moves into the key,
//! each member becomes a group of its own:
//!
//! ```text
//! source   (a, b) -> {c}    (1, 2) -> {5, 6}
//! target   (b) -> {c}       2 -> {5, 6}
//! target   (b) -> {a}       2 -> {1}
//! target   (c) -> {a}       5 -> {1}, 6 -> {1}
//! ```

use terrine_plan::Index;

use crate::storage::list::{Groups, List};
use crate::storage::set::chunk_of;
use crate::storage::table::Table;
use crate::storage::word::{MAX_COLUMNS, Word};

/// Rows to copy. In both variants, positions in a row count the words of the key first and the
/// member last.
#[derive(Clone, Copy)]
pub(crate) enum RowSource<'a> {
    /// Rows of `width` words, end to end.
    Flat {
        words: &'a [Word],
        width: usize,
        /// The row number of the first row in `words`.
        first: usize,
    },
    Grouped(&'a Table),
}

/// Consecutive rows of a source.
#[derive(Clone, Copy)]
pub(crate) enum RowSlice<'a> {
    Flat { words: &'a [Word], first: usize },
    Grouped(Groups<'a>),
}

impl<'a> RowSource<'a> {
    #[inline]
    pub fn rows(self) -> usize {
        match self {
            Self::Flat { words, width, .. } => words.len() / width,
            Self::Grouped(table) => table.rows(),
        }
    }

    /// The words that the source takes up.
    pub fn size(self) -> usize {
        match self {
            Self::Flat { words, .. } => words.len(),
            Self::Grouped(table) => table.size(),
        }
    }

    /// Appends to `out` the words at `positions` of each row. If no position is the member's, a
    /// group is appended only once.
    pub fn append_columns(self, positions: &[u8], out: &mut Vec<Word>) {
        let picked = || positions.iter().map(|&at| usize::from(at));
        match self {
            Self::Flat { words, width, .. } => {
                for row in words.chunks_exact(width) {
                    out.extend(picked().map(|at| row[at]));
                }
            }
            Self::Grouped(table) => {
                for (key, set) in table.iter() {
                    let members = if picked().any(|at| at == key.len()) {
                        usize::MAX
                    } else {
                        1
                    };
                    for member in set.members().take(members) {
                        out.extend(picked().map(|at| key.get(at).copied().unwrap_or(member)));
                    }
                }
            }
        }
    }

    /// Cuts the source into about `count` slices, and calls `visit` with each.
    #[inline]
    pub fn for_each_slice<E>(
        self,
        count: usize,
        mut visit: impl FnMut(RowSlice<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        match self {
            Self::Flat {
                words,
                width,
                first,
            } => {
                let rows = self.rows().div_ceil(count).max(1);
                let mut slices = words.chunks(rows * width).zip((first..).step_by(rows));
                slices.try_for_each(|(words, first)| visit(RowSlice::Flat { words, first }))
            }
            Self::Grouped(table) => table.shards().iter().try_for_each(|shard| {
                let groups = shard.groups();
                if count == 1 {
                    return visit(RowSlice::Grouped(groups));
                }
                let length = (groups.len() * table.shards().len()).div_ceil(count).max(1);
                (groups.chunks(length)).try_for_each(|groups| visit(RowSlice::Grouped(groups)))
            }),
        }
    }
}

/// Where in a source row each word of the target's key and its member are.
#[derive(Clone, Copy)]
pub(crate) struct Projection {
    key: [u8; MAX_COLUMNS],
    width: usize,
    /// The position of the target's member. A position one past the end of a flat row stands for
    /// the row's number.
    member: usize,
    source_width: usize,
    /// The position of the source's member in the target's key, if the key has that column.
    moved: Option<usize>,
}

impl Projection {
    /// How to fill the index `target` from rows in the layout of `source`, which has all columns.
    pub fn between(source: &Index, target: &Index) -> Self {
        let key = target.key.iter().map(|&column| source.position_of(column));
        Self::new(key, source.position_of(target.member), source.width())
    }

    pub fn new(
        positions: impl ExactSizeIterator<Item = u8>,
        member: u8,
        source_width: usize,
    ) -> Self {
        let (mut key, width) = ([0; MAX_COLUMNS], positions.len());
        key.iter_mut().zip(positions).for_each(|(to, at)| *to = at);
        Self {
            moved: (key[..width].iter()).position(|&at| usize::from(at) == source_width - 1),
            key,
            width,
            member: member.into(),
            source_width,
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Estimates the work of copying `source`. Groups stay whole unless their members move into the
    /// key.
    #[inline]
    pub fn cost(&self, source: RowSource<'_>) -> usize {
        match source {
            RowSource::Grouped(table) if self.moved.is_none() => {
                table.group_count() + table.rows() / 32
            }
            _ => source.rows(),
        }
    }

    /// Whether the source is flat rows that are grouped by a key of one dense word, but not sorted
    /// by it, such as rows with the keys 5, 5, 2, 2, 9. Keeping the order of such rows saves a
    /// sort, and keeps together the keys that the input lists together.
    pub fn is_grouped_unsorted(&self, source: RowSource<'_>) -> bool {
        let (RowSource::Flat { words, width, .. }, 1) = (source, self.width) else {
            return false;
        };
        let keys = words
            .chunks_exact(width)
            .map(|row| row[usize::from(self.key[0])]);
        if keys.clone().is_sorted() {
            return false;
        }
        let (mut seen, mut previous) = (vec![0; source.rows() / 8], None);
        keys.filter(|&key| previous.replace(key) != Some(key))
            .all(|key| {
                let [block, bit] = chunk_of(key);
                let mask = seen.get_mut(block as usize);
                mask.is_some_and(|mask| std::mem::replace(mask, *mask | bit) & bit == 0)
            })
    }

    /// Lists all rows of about one in `stride` of the target's keys, chosen by hash. The list is
    /// empty unless the target's key has the source's member.
    pub fn sample(&self, source: &Table, stride: usize) -> List {
        let mix = |hash: u64, word: Word| {
            (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let (mut sample, key) = (List::default(), &mut [0; MAX_COLUMNS][..self.width]);
        let Some(moved) = self.moved else {
            return sample;
        };
        for (source_key, set) in source.iter() {
            self.gather(source_key, key);
            let hash = key.iter().copied().fold(1, mix);
            for word in set
                .members()
                .filter(|&word| mix(hash, word) <= u64::MAX / stride as u64)
            {
                key[moved] = word;
                sample.push_row(key, source_key[self.member]);
            }
        }
        sample
    }

    /// Appends the rows to `out` in the target's layout. Only consecutive rows can share a group,
    /// so keys may repeat in `out`.
    pub fn list(&self, slice: RowSlice<'_>, out: &mut List) {
        let key = &mut [0; MAX_COLUMNS];
        by_width!(self.width, |width| match slice {
            RowSlice::Flat { words, first } => self.list_rows(words, first, &mut key[..width], out),
            RowSlice::Grouped(groups) => self.list_groups(groups, &mut key[..width], out),
        });
    }

    #[inline(always)]
    fn list_rows(&self, words: &[Word], first: usize, key: &mut [Word], out: &mut List) {
        for (number, row) in (first..).zip(words.chunks_exact(self.source_width)) {
            self.gather(row, key);
            out.push_row(key, row.get(self.member).copied().unwrap_or(number as Word));
        }
    }

    #[inline(always)]
    fn list_groups(&self, groups: Groups<'_>, key: &mut [Word], out: &mut List) {
        for (source_key, set) in groups.iter() {
            self.gather(source_key, key);
            match (source_key.get(self.member), self.moved) {
                (None, _) => out.push(key, set),
                (Some(&member), None) => out.push_row(key, member),
                (Some(&member), Some(moved)) => {
                    for word in set.members() {
                        // Indexing by `moved` would force the key into memory. This loop lets it
                        // stay in registers.
                        for (at, place) in key.iter_mut().enumerate() {
                            *place = if at == moved { word } else { *place };
                        }
                        out.push_record(key, chunk_of(member));
                    }
                }
            }
        }
    }

    /// Writes the target's key from the words of `row`. A word whose position is beyond `row` is
    /// set to zero, for the caller to fill in with a member.
    #[inline(always)]
    fn gather(&self, row: &[Word], key: &mut [Word]) {
        for (word, &at) in key.iter_mut().zip(&self.key) {
            *word = row.get(usize::from(at)).copied().unwrap_or(0);
        }
    }
}

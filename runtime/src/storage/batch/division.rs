//! Divides rows into pieces by the word in one column.
//!
//! A column that is in every key is divided as a table's shards are. A set column is divided into
//! ranges of whole blocks, so a group may be cut:
//!
//! ```text
//! ByRange([10, 25])   piece 0: words below 320   piece 1: 320 to 799   piece 2: from 800
//! 7 -> {5, 6, 900}    7 -> {5, 6}                                      7 -> {900}
//! ```

use crate::storage::keys::shard_of;
use crate::storage::list::{Groups, List};
use crate::storage::word::Word;
use crate::tuning::Tuning;

const SAMPLE: usize = 1 << 12;

pub(crate) enum Division {
    /// Divides as a table with this many shard bits would. The column must be in the key of every
    /// relation that is divided.
    ByShard(u32),
    /// Divides into ranges of blocks, so that dense bitmaps stay dense. Holds the first block of
    /// each piece except the first piece.
    ByRange(Vec<u32>),
}

impl Division {
    /// Samples one column evenly, about `SAMPLE` words at most. Each item of `columns` is some
    /// groups with the column's position in their rows, and `size` is the sum of the groups'
    /// weights. A member of a set is represented by the first word of its block.
    pub fn sample<'a>(
        columns: impl Iterator<Item = (Groups<'a>, usize)>,
        size: usize,
    ) -> Vec<Word> {
        let (stride, mut skip, mut words) = (1 + size / SAMPLE, 0, Vec::new());
        for (key, set, position) in
            columns.flat_map(|(groups, at)| groups.iter().map(move |(key, set)| (key, set, at)))
        {
            if skip >= set.weight() {
                skip -= set.weight();
                continue;
            }
            for [block, _] in set.chunks() {
                words.extend((skip == 0).then(|| key.get(position).copied().unwrap_or(block << 5)));
                skip = skip.checked_sub(1).unwrap_or(stride - 1);
            }
        }
        words
    }

    /// A division by shard. `None` if one piece would get more than half of the sample.
    pub fn by_shard(sample: &[Word], shard_bits: u32) -> Option<Self> {
        let mut sizes = vec![0; 1 << shard_bits];
        sample
            .iter()
            .for_each(|&word| sizes[shard_of(word, shard_bits)] += 1);
        sizes
            .iter()
            .all(|size| 2 * size <= sample.len())
            .then_some(Self::ByShard(shard_bits))
    }

    /// A division into at most `most` ranges with about equal shares of the sample. Each piece
    /// visits every key, so a piece pays only if it has many blocks to itself. `None` if the blocks
    /// are too few for two pieces.
    pub fn by_range(mut sample: Vec<Word>, most: usize, tuning: &Tuning) -> Option<Self> {
        sample.iter_mut().for_each(|word| *word >>= 5);
        sample.sort_unstable();
        let count = most.min(sample.chunk_by(|a, b| a == b).count() / tuning.blocks_per_piece);
        let mut bounds =
            Vec::from_iter((1..count).map(|piece| sample[piece * sample.len() / count]));
        bounds.dedup();
        (!bounds.is_empty()).then_some(Self::ByRange(bounds))
    }

    pub fn count(&self) -> usize {
        match self {
            Self::ByShard(bits) => 1 << bits,
            Self::ByRange(bounds) => bounds.len() + 1,
        }
    }

    fn piece_of(&self, word: Word) -> usize {
        match self {
            Self::ByShard(bits) => shard_of(word, *bits),
            Self::ByRange(bounds) => bounds.partition_point(|&bound| bound <= word >> 5),
        }
    }

    /// Appends each row to the list of its piece, which the row's word at `position` chooses.
    pub fn deal(&self, groups: Groups<'_>, position: usize, lists: &mut [List]) {
        for (key, set) in groups.iter() {
            match key.get(position) {
                Some(&word) => lists[self.piece_of(word)].push(key, set),
                None => set
                    .chunks()
                    .for_each(|chunk| lists[self.piece_of(chunk[0] << 5)].push_record(key, chunk)),
            }
        }
    }
}

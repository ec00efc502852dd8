//! Divides rows into pieces by the word in one column.

use crate::storage::keys::shard_of;
use crate::storage::list::{Groups, List};
use crate::storage::word::Word;
use crate::tuning::Tuning;

const SAMPLE: usize = 1 << 12;

pub(crate) enum Division {
    /// As a table of so many shard bits would. The column is in every key.
    ByShard(u32),
    /// The first block of each piece but the first. Bitmaps stay dense so.
    ByRange(Vec<u32>),
}

impl Division {
    /// Some of the words at a position in the rows of groups, whose weights add up to `size`.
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

    /// None if one piece would have most rows.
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

    /// At most so many pieces. Each visits every key, so it must have many blocks to itself.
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

    /// Appends each row to the list of its piece.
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

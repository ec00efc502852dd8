//! Gives each word of an output's column a *rank*, so that values are compared only among the
//! column's distinct ones, and rows are sorted as integers.

use hashbrown::HashMap;

use crate::encoding::WordOrder;
use crate::engine::Snapshot;
use crate::storage::{Set, Word, ends_of};

/// The ranks of one column's words.
pub(super) enum Ranking {
    /// The words are in order themselves: so many after this one, as `wrapping_add` counts.
    Words {
        least: Word,
        span: Word,
    },
    Listed {
        ascending: Vec<Word>,
        ranks: Ranks,
    },
}

pub(super) enum Ranks {
    /// For each word from this one on.
    Dense(Word, Vec<Word>),
    Sparse(HashMap<Word, Word, foldhash::fast::FixedState>),
}

impl Ranking {
    /// There are rows.
    pub fn new(rows: &Snapshot, column: usize, order: &dyn WordOrder) -> Self {
        let (position, parts) = (
            rows.layout()
                .0
                .iter()
                .position(|&own| usize::from(own) == column),
            rows.parts(1),
        );
        let for_each_group = |visit: &mut dyn FnMut(&[Word], Set<'_>)| {
            parts.iter().for_each(|part| part.for_each_group(visit))
        };
        let (mut least, mut greatest) = (Word::MAX, 0);
        let mut cover =
            |[low, high]: [Word; 2]| (least, greatest) = (low.min(least), high.max(greatest));
        for_each_group(&mut |key, set| match position {
            Some(at) => cover([key[at]; 2]),
            None => set.chunks().map(ends_of).for_each(&mut cover),
        });
        if let Some((least, span)) = order.ascending_words(least, greatest) {
            return Self::Words { least, span };
        }
        let length = (greatest - least) as usize + 1;
        let mut ranks = if length <= 2 * rows.len() + 1024 {
            Ranks::Dense(least, vec![0; length])
        } else {
            Ranks::Sparse(HashMap::default())
        };
        let mut ascending = Vec::new();
        let mut note = |word| ascending.extend((ranks.set(word, 1) == 0).then_some(word));
        for_each_group(&mut |key, set| match position {
            Some(at) => note(key[at]),
            None => set.members().for_each(&mut note),
        });
        order.sort(&mut ascending);
        (ascending.iter().zip(0..)).for_each(|(&word, rank)| _ = ranks.set(word, rank));
        Self::Listed { ascending, ranks }
    }

    pub fn greatest(&self) -> Word {
        match self {
            Self::Words { span, .. } => *span,
            Self::Listed { ascending, .. } => (ascending.len() - 1) as Word,
        }
    }

    #[inline]
    pub fn rank(&self, word: Word) -> Word {
        match self {
            Self::Words { least, .. } => word.wrapping_sub(*least),
            Self::Listed { ranks, .. } => match ranks {
                Ranks::Dense(least, ranks) => ranks[(word - least) as usize],
                Ranks::Sparse(ranks) => ranks[&word],
            },
        }
    }

    #[inline]
    pub fn word(&self, rank: Word) -> Word {
        match self {
            Self::Words { least, .. } => rank.wrapping_add(*least),
            Self::Listed { ascending, .. } => ascending[rank as usize],
        }
    }
}

impl Ranks {
    /// Gives the word's former rank, which at first is zero.
    #[inline]
    fn set(&mut self, word: Word, rank: Word) -> Word {
        match self {
            Self::Dense(least, ranks) => {
                std::mem::replace(&mut ranks[(word - *least) as usize], rank)
            }
            Self::Sparse(ranks) => ranks.insert(word, rank).unwrap_or(0),
        }
    }
}

//! Gives each word of an output's column a *rank*, so that values are compared only among the column's
//! distinct ones, and rows are sorted as integers.

use hashbrown::HashMap;

use crate::encoding::WordOrder;
use crate::engine::Snapshot;
use crate::storage::Word;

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
        let (mut least, mut greatest) = (Word::MAX, 0);
        rows.for_each_word(column, |word| {
            (least, greatest) = (word.min(least), word.max(greatest))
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
        rows.for_each_word(column, |word| {
            if ranks.set(word, 1) == 0 {
                ascending.push(word);
            }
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
    fn set(&mut self, word: Word, rank: Word) -> Word {
        match self {
            Self::Dense(least, ranks) => {
                std::mem::replace(&mut ranks[(word - *least) as usize], rank)
            }
            Self::Sparse(ranks) => ranks.insert(word, rank).unwrap_or(0),
        }
    }
}

//! Regroups sets by their members, so that each group of the result is written once.
//!
//! Moving members into the key row by row would miss the cache on each row, and insert into each
//! set one word at a time. A counting sort brings the rows of one target group together.

use super::{Set, Word};

/// For each word, the numbers of the sets that hold it, ascending.
pub(super) struct Transposition {
    /// Where each word's numbers end.
    ends: Vec<u32>,
    numbers: Vec<u32>,
}

impl Transposition {
    /// Only words that are `wanted` are listed. Declines if the words are too scattered to count.
    pub fn new(sets: &[&Set], rows: usize, wanted: impl Fn(Word) -> bool) -> Option<Self> {
        let mut ends = Vec::new();
        for word in sets
            .iter()
            .flat_map(|set| set.words())
            .filter(|&word| wanted(word))
        {
            let word = word as usize;
            if word >= ends.len() {
                if word >= 8 * rows {
                    return None;
                }
                ends.resize(word + word / 2 + 1, 0);
            }
            ends[word] += 1;
        }
        let mut total = 0;
        for count in &mut ends {
            total += std::mem::replace(count, total);
        }
        let mut numbers = vec![0; total as usize];
        for (number, set) in (0..).zip(sets) {
            for word in set.words().filter(|&word| wanted(word)) {
                let end = &mut ends[word as usize];
                numbers[*end as usize] = number;
                *end += 1;
            }
        }
        Some(Self { ends, numbers })
    }

    pub fn iter(&self) -> impl Iterator<Item = (Word, &[u32])> {
        let starts = std::iter::once(&0).chain(&self.ends);
        let ranges = (0..)
            .zip(starts.zip(&self.ends))
            .filter(|(_, (start, end))| start != end);
        ranges.map(|(word, (&start, &end))| (word, &self.numbers[start as usize..end as usize]))
    }
}

//! Regroups sets by their members, so that each group of the result is written once.
//!
//! Moving members into the key row by row would miss the cache on each row, and insert into each
//! set one word at a time. Sorting brings the rows of one target group together.

use super::{Set, Word};

/// For each word, the numbers of the sets that hold it, ascending.
pub(super) struct Transposition {
    /// Each word, and where its numbers end.
    words: Vec<(Word, u32)>,
    numbers: Vec<u32>,
}

impl Transposition {
    /// Only words that are `wanted` are listed.
    pub fn new(sets: &[&Set], wanted: impl Fn(Word) -> bool) -> Self {
        // Each set is read once, as the sets lie all over the heap.
        let (mut members, mut ends) = (Vec::new(), Vec::with_capacity(sets.len()));
        let mut end = 0;
        for set in sets {
            members.resize(end + set.len(), 0);
            // Without a branch, as whether a word is wanted is unpredictable.
            for word in set.words() {
                members[end] = word;
                end += usize::from(wanted(word));
            }
            ends.push(end);
        }
        members.truncate(end);
        let starts = std::iter::once(&0).chain(&ends);
        let lists = (0..).zip(starts.zip(&ends).map(|(&start, &end)| &members[start..end]));
        let (least, most) = members
            .iter()
            .fold((Word::MAX, 0), |(a, b), &word| (a.min(word), b.max(word)));
        match most.checked_sub(least) {
            Some(range) if range as usize / 16 < members.len() => {
                Self::by_counting(lists, &members, (least, most))
            }
            _ => Self::by_comparing(lists),
        }
    }

    fn by_counting<'a>(
        lists: impl Iterator<Item = (u32, &'a [Word])>,
        members: &[Word],
        (least, most): (Word, Word),
    ) -> Self {
        let mut next = vec![0; (most - least) as usize + 1];
        members
            .iter()
            .for_each(|&word| next[(word - least) as usize] += 1);
        let (mut words, mut total) = (Vec::new(), 0);
        for (word, count) in (least..=most)
            .zip(&mut next)
            .filter(|(_, count)| **count > 0)
        {
            total += std::mem::replace(count, total);
            words.push((word, total));
        }
        let mut numbers = vec![0; members.len()];
        for (number, list) in lists {
            for &word in list {
                let at = &mut next[(word - least) as usize];
                numbers[*at as usize] = number;
                *at += 1;
            }
        }
        Self { words, numbers }
    }

    fn by_comparing<'a>(lists: impl Iterator<Item = (u32, &'a [Word])>) -> Self {
        let pack = |(number, list): (u32, &'a [Word])| {
            list.iter()
                .map(move |&word| u64::from(word) << 32 | u64::from(number))
        };
        let mut pairs: Vec<u64> = lists.flat_map(pack).collect();
        pairs.sort_unstable();
        let mut total = 0;
        let words = pairs.chunk_by(|a, b| a >> 32 == b >> 32).map(|run| {
            total += run.len() as u32;
            ((run[0] >> 32) as Word, total)
        });
        Self {
            words: words.collect(),
            numbers: pairs.iter().map(|&pair| pair as u32).collect(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Word, &[u32])> {
        let starts = std::iter::once(0).chain(self.words.iter().map(|&(_, end)| end));
        let ranges = starts.zip(&self.words);
        ranges.map(|(start, &(word, end))| (word, &self.numbers[start as usize..end as usize]))
    }
}

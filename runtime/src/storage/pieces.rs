//! Groups that need no index: keys may repeat, and nothing is looked up.

use super::keys::same_words;
use super::{Groups, MAX_COLUMNS, Projection, Set, Word};

#[derive(Default)]
pub(crate) struct Pieces {
    keys: Vec<Word>,
    sets: Vec<Set>,
}

impl Pieces {
    /// The same rows, with the sets cut into about `count` pieces in all.
    pub fn cut<'a>(
        groups: impl Iterator<Item = (&'a [Word], &'a Set)> + Clone,
        count: usize,
    ) -> Self {
        let mut pieces = Self::default();
        let length = groups
            .clone()
            .map(|(_, set)| set.weight())
            .sum::<usize>()
            .div_ceil(count);
        for (key, set) in groups {
            set.sorted_chunks()
                .chunks(length)
                .for_each(|piece| pieces.push(key, Set::from_chunks(piece)));
        }
        pieces
    }

    /// Rows of `width` words, end to end, in another layout. Only neighbours share a group.
    pub fn of_rows(words: &[Word], width: usize, projection: &Projection) -> Self {
        let (mut pieces, mut buffer) = (Self::default(), [0; MAX_COLUMNS]);
        for row in words.chunks_exact(width) {
            let (key, member) = projection.apply(row, &mut buffer);
            match pieces.sets.last_mut() {
                Some(set) if same_words(&pieces.keys[pieces.keys.len() - key.len()..], key) => {
                    _ = set.insert(member)
                }
                _ => pieces.push(key, Set::single(member)),
            }
        }
        pieces
    }

    pub fn push(&mut self, key: &[Word], set: Set) {
        key.iter().for_each(|&word| self.keys.push(word));
        self.sets.push(set);
    }

    pub fn drain(&mut self, mut visit: impl FnMut(&[Word], Set)) {
        let width = self.keys.len() / self.sets.len().max(1);
        for (index, set) in self.sets.drain(..).enumerate() {
            visit(&self.keys[index * width..][..width], set);
        }
        self.keys.clear();
    }

    pub fn len(&self) -> usize {
        self.sets.len()
    }

    pub fn groups(&self) -> Groups<'_> {
        Groups::new(
            self.keys.len() / self.sets.len().max(1),
            &self.keys,
            &self.sets,
        )
    }
}

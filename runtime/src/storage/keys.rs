//! Numbers distinct keys, of a fixed count of words, in the order of their arrival.

use super::Word;
use super::index::{Index, Keyed};

#[derive(Clone, Default)]
pub(crate) struct Keys {
    width: usize,
    len: usize,
    words: Vec<Word>,
    index: Index,
}

impl Keys {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            ..Self::default()
        }
    }

    /// Numbers keys that are given end to end, and do not repeat.
    pub fn distinct(width: usize, words: Vec<Word>) -> Self {
        let len = words.len() / width;
        Self {
            width,
            len,
            index: Index::of(keyed(&words, width, len)),
            words,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// All keys, end to end.
    pub fn words(&self) -> &[Word] {
        &self.words
    }

    #[inline]
    pub fn key(&self, number: usize) -> &[Word] {
        &self.words[number * self.width..][..self.width]
    }

    #[inline]
    pub fn find(&self, key: &[Word]) -> Option<usize> {
        self.index
            .find(keyed(&self.words, key.len(), self.len), key)
    }

    /// The key's number, which is the former `len()` if it is new.
    #[inline]
    pub fn intern(&mut self, key: &[Word]) -> usize {
        self.find(key).unwrap_or_else(|| self.push(key))
    }

    fn push(&mut self, key: &[Word]) -> usize {
        self.words.extend(key.iter().copied());
        self.len += 1;
        self.index.add_last(keyed(&self.words, key.len(), self.len));
        self.len - 1
    }

    /// Keeps the room for the keys themselves.
    pub fn clear(&mut self) {
        self.len = 0;
        self.words.clear();
        self.index = Index::None;
    }
}

#[inline]
fn keyed(words: &[Word], width: usize, count: usize) -> Keyed<'_> {
    Keyed {
        words,
        width,
        stride: width,
        count,
        shard_bits: 0,
    }
}

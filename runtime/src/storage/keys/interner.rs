//! Numbers distinct keys, of a fixed count of words, in the order of their arrival.
//!
//! ```text
//! intern (7, 8) = 0     words: 7 8
//! intern (2, 5) = 1     words: 7 8 2 5
//! intern (7, 8) = 0     words: 7 8 2 5
//! ```

use terrine_common::Error;

use super::directory::{Directory, Keyed};
use crate::storage::word::Word;
use crate::tuning::Tuning;

#[derive(Clone, Default)]
pub(crate) struct KeyInterner {
    width: usize,
    len: usize,
    words: Vec<Word>,
    directory: Directory,
}

impl KeyInterner {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            ..Self::default()
        }
    }

    /// Numbers the keys that lie end to end in `words`. No key may repeat.
    pub fn distinct(width: usize, words: Vec<Word>) -> Self {
        let len = words.len() / width;
        Self {
            width,
            len,
            directory: Directory::of(keyed(&words, width, len)),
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
        self.directory
            .find(keyed(&self.words, key.len(), self.len), key)
    }

    /// The key's number. A new key is added, and its number is the `len()` before the call.
    #[inline]
    pub fn intern(&mut self, key: &[Word], tuning: &Tuning) -> Result<usize, Error> {
        self.find(key).map_or_else(|| self.push(key, tuning), Ok)
    }

    fn push(&mut self, key: &[Word], tuning: &Tuning) -> Result<usize, Error> {
        tuning.check_keys(self.len + 1)?;
        self.words.extend(key.iter().copied());
        self.len += 1;
        self.directory
            .add_last(keyed(&self.words, key.len(), self.len));
        Ok(self.len - 1)
    }

    /// Forgets all keys. Keeps the allocation for their words, and frees the directory.
    pub fn clear(&mut self) {
        self.len = 0;
        self.words.clear();
        self.directory = Directory::None;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + self.directory.bytes()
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

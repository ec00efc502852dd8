//! Builds records and takes them apart, working only on words.
//!
//! Generated code converts a value only the first time that a rule meets it. Later uses are
//! lookups. Suppose that the record `[4, 5]` gets the word 9:
//!
//! ```text
//! pack [4, 5]   is unknown, so generated code assembles the value; 9 and its fields are noted
//! pack [4, 5]   finds 9
//! unpack 9      finds [4, 5]
//! ```

use std::sync::atomic::{AtomicU32, Ordering};

use terrine_common::Error;

use crate::storage::{Records, Word};

/// The part of generated code that knows the types of records, each by its number.
pub trait ConvertRecords {
    /// Appends the words of the fields of the record `word` to `fields`, and returns its variant.
    fn split(
        &self,
        ty: usize,
        word: Word,
        fields: &mut Vec<Word>,
        most_values: usize,
    ) -> Result<u32, Error>;
    /// Builds the record with this variant and these fields, and returns its word.
    fn assemble(
        &self,
        ty: usize,
        variant: u32,
        fields: &[Word],
        most_values: usize,
    ) -> Result<Word, Error>;
}

/// One type's records, as a join uses them.
#[derive(Clone, Copy)]
pub struct RecordWords<'a> {
    pub(super) ty: usize,
    pub(super) known: &'a Records,
    pub(super) rules: &'a dyn ConvertRecords,
}

impl<'a> RecordWords<'a> {
    /// The fields of the record `word`, or `None` if the record is of another variant. `N` must be
    /// the variant's number of fields.
    #[inline]
    pub fn unpack<const N: usize>(
        &self,
        word: Word,
        variant: u32,
        most_values: usize,
    ) -> Result<Option<[Word; N]>, Error> {
        let fields = self
            .fields(word, variant, most_values)?
            .and_then(<[_]>::first_chunk::<N>);
        let (Some(fields), mut words) = (fields, [0; N]) else {
            return Ok(None);
        };
        // A plain loop, because generated code is built without inlining between its codegen units,
        // so iterator adapters would remain calls.
        for at in 0..N {
            words[at] = fields[at].load(Ordering::Relaxed);
        }
        Ok(Some(words))
    }

    #[inline(always)]
    pub(super) fn fields(
        &self,
        word: Word,
        variant: u32,
        most_values: usize,
    ) -> Result<Option<&'a [AtomicU32]>, Error> {
        let entry = match self.known.entry(word) {
            None => self.learn(word, most_values)?,
            known => known,
        };
        Ok(entry
            .filter(|entry| entry.0 == variant)
            .map(|entry| entry.1))
    }

    #[cold]
    fn learn(
        &self,
        word: Word,
        most_values: usize,
    ) -> Result<Option<(u32, &'a [AtomicU32])>, Error> {
        let mut fields = Vec::new();
        let variant = self.rules.split(self.ty, word, &mut fields, most_values)?;
        self.known.note(word, variant, &fields);
        Ok(self.known.entry(word))
    }

    /// The word of the record with this variant and these fields.
    #[inline(never)]
    pub fn pack(&self, variant: u32, fields: &[Word], most_values: usize) -> Result<Word, Error> {
        let known = match *fields {
            [a, b] => self.known.find(variant, &[a, b]),
            _ => self.known.find(variant, fields),
        };
        known.map_or_else(|| self.make(variant, fields, most_values), Ok)
    }

    #[cold]
    fn make(&self, variant: u32, fields: &[Word], most_values: usize) -> Result<Word, Error> {
        let word = self.rules.assemble(self.ty, variant, fields, most_values)?;
        self.known.note(word, variant, fields);
        Ok(word)
    }
}

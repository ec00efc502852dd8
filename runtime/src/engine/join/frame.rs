//! What passes between the interpreter and a snippet.

use terrine_common::Error;
use terrine_plan::SNIPPET_VALUES;

use super::slots::Slots;
use crate::storage::RangePosition;

/// The contents of the registers that a snippet reads, or of those that it writes.
pub type Values = [u64; SNIPPET_VALUES];

/// Takes a match of an aggregate's body, and how many matches that stands for.
pub type OnMatch<'f> = &'f mut dyn FnMut(&Values, usize) -> Result<(), Error>;

type Matches<'f> = &'f mut dyn FnMut(OnMatch<'_>) -> Result<(), Error>;

/// One call of a snippet, which uses only the parts that its kind of operation supplies.
pub struct Frame<'f, 'a> {
    /// Its inputs, and then its outputs.
    pub values: Values,
    /// The domains that it reads.
    pub slots: Slots<'f>,
    most_values: usize,
    pub(super) cursor: Option<&'f mut RangePosition<'a>>,
    pub(super) each: Option<&'f mut dyn FnMut(u64) -> Result<bool, Error>>,
    pub(super) matches: Option<Matches<'f>>,
}

impl<'f, 'a> Frame<'f, 'a> {
    #[inline(always)]
    pub(super) fn new(slots: &'f [usize], most_values: usize) -> Self {
        Self {
            values: [0; SNIPPET_VALUES],
            slots: Slots(slots),
            most_values,
            cursor: None,
            each: None,
            matches: None,
        }
    }

    #[inline(always)]
    pub(super) fn load(&mut self, inputs: impl Iterator<Item = u64>) {
        (self.values.iter_mut().zip(inputs)).for_each(|(value, input)| *value = input);
    }

    /// How large a dictionary may grow.
    #[inline]
    #[must_use]
    pub fn most_values(&self) -> usize {
        self.most_values
    }

    /// For a comparison: the cursor that it tells how far to skip.
    #[inline]
    pub fn cursor(&mut self) -> &'f mut RangePosition<'a> {
        self.cursor.take().expect("the comparison narrows a range")
    }

    /// Gives one of several values. Tells whether more are wanted.
    pub fn give(&mut self, value: u64) -> Result<bool, Error> {
        self.each.as_mut().map_or(Ok(false), |each| each(value))
    }

    /// For an aggregate: runs its body.
    pub fn for_each_match(&mut self, on_match: OnMatch<'_>) -> Result<(), Error> {
        (self.matches.as_mut()).map_or(Ok(()), |matches| matches(on_match))
    }
}

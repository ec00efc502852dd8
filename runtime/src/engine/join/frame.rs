//! What passes between the interpreter and a *snippet*: the compiled code of one item of a rule.

use terrine_common::Error;
use terrine_plan::SNIPPET_VALUES;

use super::slots::Slots;
use crate::storage::RangePosition;

/// The contents of the registers that a snippet reads, or of those that it writes.
pub type Values = [u64; SNIPPET_VALUES];

/// A callback for each match of an aggregate's body. It takes the match's values, and the number of
/// matches that they stand for.
pub type OnMatch<'f> = &'f mut dyn FnMut(&Values, usize) -> Result<(), Error>;

type Matches<'f> = &'f mut dyn FnMut(OnMatch<'_>) -> Result<(), Error>;

/// The arguments of one call of a snippet. The interpreter supplies only the parts that the
/// snippet's kind of operation uses.
pub struct Frame<'f, 'a> {
    /// Holds the snippet's inputs when it is called. The snippet overwrites them with its outputs.
    pub values: Values,
    /// The slots of the domains that the snippet reads.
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

    /// For a comparison: takes the cursor of an ordered index, so that a failed comparison can tell
    /// the cursor how far to skip.
    #[inline]
    pub fn cursor(&mut self) -> &'f mut RangePosition<'a> {
        self.cursor.take().expect("the comparison narrows a range")
    }

    /// For a snippet with several results: passes one result to the interpreter. Returns true if
    /// the interpreter wants more.
    pub fn give(&mut self, value: u64) -> Result<bool, Error> {
        self.each.as_mut().map_or(Ok(false), |each| each(value))
    }

    /// For an aggregate: runs the aggregate's body, and calls `on_match` for each match.
    pub fn for_each_match(&mut self, on_match: OnMatch<'_>) -> Result<(), Error> {
        (self.matches.as_mut()).map_or(Ok(()), |matches| matches(on_match))
    }
}

//! A tree of the greatest values in a list, which finds the next value above a bound in O(log n).
//!
//! ```text
//! level 1   9            6            20
//! level 0   3  9  2  4   1  5  2  6   7  20  8  1
//! ```
//!
//! A search for a value above 10 from position 2 tests 2 and 4, climbs to level 1, and rejects four
//! positions at once by testing 6. It then descends from 20, tests 7 and 20, and returns position
//! 9.

use std::cmp::Ordering;

use super::order::CompareFn;
use crate::storage::word::Word;
use crate::tuning::Tuning;

const FAN_OUT: usize = Tuning::EXTREMES_FAN_OUT;

/// The levels of the tree. Level 0 is the list. Each further level has the greatest of every
/// `FAN_OUT` values of the level below.
#[derive(Default)]
pub(super) struct Extremes(Vec<Vec<Word>>);

impl Extremes {
    pub fn new(values: Vec<Word>, compare: CompareFn<'_>) -> Self {
        let greater = |a, b| {
            if compare(a, b) == Some(Ordering::Less) {
                b
            } else {
                a
            }
        };
        let above = |level: &Vec<Word>| {
            let greatest = level
                .chunks(FAN_OUT)
                .filter_map(|some| some.iter().copied().reduce(greater));
            (level.len() > FAN_OUT).then(|| greatest.collect())
        };
        Self(std::iter::successors(Some(values), above).collect())
    }

    /// The first position in `start..end` whose value passes, or else `end`. If a value passes,
    /// every greater value must pass too.
    pub fn first_passing(&self, start: usize, end: usize, passes: &dyn Fn(Word) -> bool) -> usize {
        // The node `at` of a level covers `span` positions.
        let (mut level, mut at, mut span) = (0, start, 1);
        while at * span < end {
            if passes(self.0[level][at]) {
                if level == 0 {
                    return at;
                }
                (level, at, span) = (level - 1, at * FAN_OUT, span / FAN_OUT);
                continue;
            }
            at += 1;
            while at % FAN_OUT == 0 && level + 1 < self.0.len() {
                (level, at, span) = (level + 1, at / FAN_OUT, span * FAN_OUT);
            }
        }
        end
    }
}

//! A tree of the greatest values in a list, which finds the next one above a bound in O(log n).

use std::cmp::Ordering;

use super::order::CompareFn;
use crate::storage::word::Word;
use crate::tuning::Tuning;

const FAN_OUT: usize = Tuning::EXTREMES_FAN_OUT;

/// The first level is the list. Each further one has the greatest of every `FAN_OUT` below it.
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

    /// The first position from `start` on whose value passes, or else `end`. If a value passes, so
    /// does every greater one.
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

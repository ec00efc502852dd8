//! An ordered table: its sorted runs, and the rows that wait to join them.
//!
//! New rows absorb the shortest run for as long as that run is less than twice their number:
//!
//! ```text
//! lengths of the runs   100, 20
//! 8 new rows            100, 20, 8
//! 7 new rows            100, 35       7 rows absorb the 8, and those 15 absorb the 20
//! ```

use terrine_common::Error;

use super::cursor::{RangeCursor, RangePosition};
use super::order::EntryOrder;
use super::run::SortedRun;
use crate::storage::cancel::CancelCheck;
use crate::storage::word::Word;
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// Entries by key, in the order of their first words' values.
#[derive(Default)]
pub struct OrderedTable {
    /// The runs, longest first. No row is in two runs.
    runs: Vec<SortedRun>,
    /// New rows, each a key followed by an entry. Searches do not see them until `settle` is
    /// called.
    pub(crate) unsorted: Vec<Word>,
}

impl OrderedTable {
    pub(crate) const EMPTY: Self = Self {
        runs: Vec::new(),
        unsorted: Vec::new(),
    };

    /// A cursor before the first entry of `key`.
    #[inline]
    #[must_use]
    pub fn entries<'a>(&'a self, key: &'a [Word]) -> RangeCursor<'a> {
        RangeCursor {
            key,
            position: self.start(),
        }
    }

    /// The position before the first entry of any key.
    #[inline]
    pub(crate) fn start(&self) -> RangePosition<'_> {
        RangePosition::before(&self.runs)
    }

    /// Makes the unsorted rows searchable, by sorting them into a new run together with any runs
    /// that are too short to stay apart.
    pub(crate) fn settle(
        &mut self,
        order: &EntryOrder<'_>,
        cancel: &CancelCheck<'_>,
        tuning: &Tuning,
    ) -> Result<(), Error> {
        let (mut rows, stride) = (std::mem::take(&mut self.unsorted), order.stride());
        let mut merged = Vec::new();
        let mut count = rows.len() / stride;
        while let Some(run) = self.runs.pop_if(|run| run.len() < 2 * count) {
            count += run.len();
            merged.push(run);
        }
        let mut kept = 0;
        for start in (0..rows.len()).step_by(stride) {
            let (key, entry) = rows[start..start + stride].split_at(order.key_width);
            if order.admits(entry) && !self.runs.iter().any(|run| run.contains(key, entry, order)) {
                rows.copy_within(start..start + stride, kept);
                kept += stride;
            }
            cancel.count(stride)?;
        }
        rows.truncate(kept);
        merged
            .into_iter()
            .for_each(|run| run.append_rows(&mut rows));
        if !rows.is_empty() {
            self.runs
                .push(SortedRun::new(&rows, order, cancel, tuning)?);
            tuning.note(if self.runs.len() > 1 {
                CodePath::SeveralRuns
            } else {
                CodePath::OneRun
            });
            if order.second.is_some() {
                tuning.note(CodePath::ExtremesTree);
            }
        }
        Ok(())
    }

    pub(crate) fn bytes(&self) -> usize {
        self.runs.iter().map(SortedRun::bytes).sum::<usize>() + size_of_val(&self.unsorted[..])
    }
}

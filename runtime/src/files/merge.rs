//! Merges the shares of an output that the processes of a cluster have, in ascending order.

use std::cell::RefCell;
use std::cmp::Ordering;

use terrine_common::Error;

use super::rows::{Rows, TakeWords};
use crate::encoding::WordOrder;
use crate::engine::Gathering;
use crate::storage::Word;
use crate::tuning::Tuning;

/// Lets process 0 do `work` with all rows of an output, while the others send theirs.
pub(super) fn with_all_rows<S>(
    (own, total): (&Rows<'_, S>, usize),
    (gathering, tuning): (&RefCell<Gathering<'_>>, &Tuning),
    work: impl FnOnce(&Rows<'_, S>) -> Result<(), Error>,
) -> Result<(), Error> {
    if !gathering.borrow().is_writer() {
        let gathering = &mut *gathering.borrow_mut();
        while gathering.is_asked()? {
            in_batches(own, tuning, &mut |batch| gathering.give(batch))?;
            gathering.give(&[])?;
        }
        return Ok(());
    }
    let merged = |take: &mut TakeWords<'_>| {
        let mut merger = Merger::new(own.orders(), gathering)?;
        in_batches(own, tuning, &mut |batch| merger.merge(batch, take))?;
        merger.merge(&[], take)
    };
    work(&own.among(total, &merged))?;
    gathering.borrow_mut().release();
    Ok(())
}

/// No batch is empty.
fn in_batches<S>(
    rows: &Rows<'_, S>,
    tuning: &Tuning,
    take: &mut TakeWords<'_>,
) -> Result<(), Error> {
    let mut batch = Vec::new();
    rows.for_each_sorted(tuning, &mut |words| {
        if batch.len() >= tuning.parcel_words {
            take(&batch)?;
            batch.clear();
        }
        batch.extend_from_slice(words);
        Ok(())
    })?;
    if batch.is_empty() {
        Ok(())
    } else {
        take(&batch)
    }
}

/// The batch that one process is at.
struct Share {
    process: usize,
    rows: Vec<Word>,
    start: usize,
}

struct Merger<'a, 'g> {
    /// Each with whether its small words are in order themselves.
    orders: Vec<(&'a dyn WordOrder, bool)>,
    /// Those with rows left, the one with the least next row last.
    shares: Vec<Share>,
    gathering: &'a RefCell<Gathering<'g>>,
}

const SMALL: Word = Word::MAX >> 1;

impl<'a, 'g> Merger<'a, 'g> {
    fn new(
        orders: Vec<&'a dyn WordOrder>,
        gathering: &'a RefCell<Gathering<'g>>,
    ) -> Result<Self, Error> {
        let is_plain = |order: &dyn WordOrder| order.ascending_words(0, SMALL) == Some((0, SMALL));
        let mut merger = Self {
            orders: orders
                .into_iter()
                .map(|order| (order, is_plain(order)))
                .collect(),
            shares: Vec::new(),
            gathering,
        };
        gathering.borrow_mut().ask();
        let processes = gathering.borrow().processes();
        for process in 1..processes {
            let rows = gathering.borrow_mut().take(process)?;
            merger.file(Share {
                process,
                rows,
                start: 0,
            });
        }
        Ok(merger)
    }

    /// Both start with a row.
    #[inline]
    fn is_before(&self, left: &[Word], right: &[Word]) -> bool {
        let differing = (self.orders.iter().zip(left.iter().zip(right)))
            .find(|(_, (left, right))| left != right);
        differing.is_some_and(|(&(order, is_plain), (&left, &right))| {
            match is_plain && left | right <= SMALL {
                true => left < right,
                false => order.compare(left, right) == Ordering::Less,
            }
        })
    }

    fn file(&mut self, share: Share) {
        if share.start < share.rows.len() {
            let next = &share.rows[share.start..];
            let at = self
                .shares
                .partition_point(|other| self.is_before(next, &other.rows[other.start..]));
            self.shares.insert(at, share);
        }
    }

    /// Passes rows on until this process's `own` batch is used up. If that is empty, it passes on
    /// all.
    fn merge(&mut self, own: &[Word], take: &mut TakeWords<'_>) -> Result<(), Error> {
        let (width, mut merged) = (self.orders.len().max(1), Vec::new());
        self.file(Share {
            process: 0,
            rows: own.to_vec(),
            start: 0,
        });
        while let Some(mut least) = self.shares.pop() {
            let rest = &least.rows[least.start..];
            let length = self.shares.last().map_or(rest.len(), |next| {
                let later = rest[width..].chunks_exact(width);
                width
                    * (1 + later
                        .take_while(|row| self.is_before(row, &next.rows[next.start..]))
                        .count())
            });
            merged.extend_from_slice(&rest[..length]);
            least.start += length;
            if least.start == least.rows.len() {
                take(&merged)?;
                merged.clear();
                if least.process == 0 {
                    break;
                }
                (least.rows, least.start) = (self.gathering.borrow_mut().take(least.process)?, 0);
            }
            self.file(least);
        }
        Ok(())
    }
}

//! Sorts records by their keys, a column at a time. The sort is stable.
//!
//! The records are radix-sorted by the first column. Each stretch that agrees in that column is
//! then sorted by the second column, and so on. A stretch of a few records is finished by insertion
//! sort. The radix sort covers only the range of words that occurs:
//!
//! ```text
//! 1,000 records whose column lies between 5,000 and 70,000
//! 70,000 - 5,000 needs 16 bits, and a digit has at most 11: two passes of 8 bits
//! pass 1 orders by bits 0 to 7 of (word - 5,000), and pass 2 by bits 8 to 15
//! ```

use terrine_common::Error;

use super::groups::HANDLE;
use super::records::List;
use crate::storage::cancel::CancelCheck;
use crate::storage::keys::shard_of;
use crate::storage::prefetch::prefetch;
use crate::storage::word::{MAX_COLUMNS, Word, same_words};
use crate::tuning::Tuning;

const WORDS_PER_LINE: usize = 16;

pub(crate) struct Sorter {
    tuning: &'static Tuning,
    spare: Vec<Word>,
    ends: Vec<usize>,
}

impl Sorter {
    pub fn new(tuning: &'static Tuning) -> Self {
        Self {
            tuning,
            spare: Vec::new(),
            ends: Vec::new(),
        }
    }

    #[inline]
    pub(in crate::storage) fn sort(
        &mut self,
        records: &mut [Word],
        width: usize,
        cancel: &CancelCheck<'_>,
    ) -> Result<(), Error> {
        if width > 0 && records.len() > width + HANDLE {
            self.sort_several(records, width, cancel)?;
        }
        Ok(())
    }

    fn sort_several(
        &mut self,
        records: &mut [Word],
        width: usize,
        cancel: &CancelCheck<'_>,
    ) -> Result<(), Error> {
        by_width!(width, |width| self.sort_columns(records, width, cancel), 1 2 3 4)?;
        if self.spare.len() > self.tuning.largest_sort_buffer {
            self.spare = Vec::new();
        }
        Ok(())
    }

    #[inline(always)]
    fn sort_columns(
        &mut self,
        records: &mut [Word],
        width: usize,
        cancel: &CancelCheck<'_>,
    ) -> Result<(), Error> {
        let stride = width + HANDLE;
        if records.len() <= Tuning::FEW_RECORDS * stride {
            insertion_sort(records, width);
            return Ok(());
        }
        // Whether all records agree in the columns so far.
        let mut is_one_run = true;
        for column in 0..width {
            let (mut rest, mut is_done) = (&mut *records, true);
            while !rest.is_empty() {
                let mut end = if is_one_run { rest.len() } else { stride };
                while end < rest.len() && same_words(&rest[..column], &rest[end..]) {
                    end += stride;
                }
                let run;
                (run, rest) = rest.split_at_mut(end);
                if end > Tuning::FEW_RECORDS * stride {
                    self.radix_sort(run, (stride, column), cancel)?;
                    is_done = false;
                } else if end > stride {
                    insertion_sort(run, width);
                    cancel.count(end)?;
                }
            }
            if is_done {
                break;
            }
            is_one_run &= records[column] == records[records.len() - stride + column];
        }
        Ok(())
    }

    #[inline(always)]
    fn radix_sort(
        &mut self,
        records: &mut [Word],
        (stride, column): (usize, usize),
        cancel: &CancelCheck<'_>,
    ) -> Result<(), Error> {
        let (mut least, mut most, mut ascends) = (Word::MAX, 0, true);
        for some in records.chunks(cancel.stride() * stride) {
            for record in some.chunks_exact(stride) {
                ascends &= record[column] >= most;
                (least, most) = (least.min(record[column]), most.max(record[column]));
            }
            cancel.count(some.len())?;
        }
        if ascends {
            return Ok(());
        }
        let spare = grown(&mut self.spare, records.len());
        let bits = (most - least).ilog2() + 1;
        // A pass has a counter for each digit, so few records take narrow digits.
        let widest = ((records.len() / stride).ilog2() + 2).min(Tuning::WIDEST_DIGIT);
        let passes = bits.div_ceil(widest);
        let digit_bits = bits.div_ceil(passes);
        let (mut from, mut to) = (records, spare);
        for pass in 0..passes {
            let digit = |record: &[Word]| (record[column] - least) as usize >> (pass * digit_bits);
            scatter(
                (from, to),
                stride,
                (digit_bits, digit),
                &mut self.ends,
                cancel,
            )?;
            std::mem::swap(&mut from, &mut to);
        }
        if passes % 2 == 1 {
            to.copy_from_slice(from);
        }
        Ok(())
    }

    /// Reorders the list so that the records bound for each shard of a table are together. Returns,
    /// for each shard, the position at which its records end. Keys must have at least one word.
    pub fn partition(
        &mut self,
        list: &mut List,
        shard_bits: u32,
        cancel: &CancelCheck<'_>,
    ) -> Result<&[usize], Error> {
        let (spare, records) = (
            grown(&mut self.spare, list.records.len()),
            &mut list.records[..],
        );
        let shard = |record: &[Word]| shard_of(record[0], shard_bits);
        by_width!(list.width, |width| {
            scatter(
                (records, spare),
                width + HANDLE,
                (shard_bits, shard),
                &mut self.ends,
                cancel,
            )
        })?;
        records.copy_from_slice(spare);
        Ok(&self.ends)
    }
}

/// The first `length` words of a scratch buffer, which is replaced if it is too short.
#[inline]
fn grown(buffer: &mut Vec<Word>, length: usize) -> &mut [Word] {
    if buffer.len() < length {
        // The old contents are not needed, so they are freed and not copied. Freshly allocated
        // zeros cost nothing until they are written.
        *buffer = Vec::new();
        *buffer = vec![0; length + length / 4];
    }
    &mut buffer[..length]
}

/// One pass of a counting sort: copies the records in the order of the low `bits` of their digits.
/// Leaves in `ends` the position at which each digit's records end.
#[inline(always)]
fn scatter(
    (from, to): (&[Word], &mut [Word]),
    stride: usize,
    (bits, digit): (u32, impl Fn(&[Word]) -> usize),
    ends: &mut Vec<usize>,
    cancel: &CancelCheck<'_>,
) -> Result<(), Error> {
    let mask = (1 << bits) - 1;
    ends.clear();
    ends.resize(mask + 1, 0);
    let next = &mut ends[..=mask];
    for some in from.chunks(cancel.stride() * stride) {
        for record in some.chunks_exact(stride) {
            next[digit(record) & mask] += 1;
        }
        cancel.count(some.len())?;
    }
    let mut total = 0;
    for start in next.iter_mut() {
        total += std::mem::replace(start, total);
    }
    for some in from.chunks(cancel.stride() * stride) {
        for record in some.chunks_exact(stride) {
            let at = &mut next[digit(record) & mask];
            let start = *at * stride;
            prefetch(to.get(start + WORDS_PER_LINE));
            to[start..start + stride].copy_from_slice(record);
            *at += 1;
        }
        cancel.count(some.len())?;
    }
    Ok(())
}

#[inline(always)]
fn insertion_sort(records: &mut [Word], width: usize) {
    let stride = width + HANDLE;
    let is_less = |a: &[Word], b: &[Word]| a[..width].iter().lt(&b[..width]);
    for start in (stride..records.len()).step_by(stride) {
        if is_less(&records[start..], &records[start - stride..]) {
            let held = &mut [0; MAX_COLUMNS + HANDLE][..stride];
            held.copy_from_slice(&records[start..][..stride]);
            let mut at = start;
            while at > 0 && is_less(held, &records[at - stride..]) {
                records.copy_within(at - stride..at, at);
                at -= stride;
            }
            records[at..][..stride].copy_from_slice(held);
        }
    }
}

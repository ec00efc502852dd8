//! Sorts records by their keys, a column at a time. The sort is stable.

use super::index::shard_of;
use super::list::{HANDLE, List};
use super::lookahead::prefetch;
use super::{MAX_COLUMNS, Word, same_words};

/// Up to this many records are sorted by insertion.
const FEW_RECORDS: usize = 16;
/// A pass scatters to at most two to this power places, so that they stay in the cache.
const WIDEST_DIGIT: u32 = 11;
/// Records of this many words stay in the cache. Debug builds draw the line low, so that tests cross it.
const CACHED_WORDS: usize = if cfg!(debug_assertions) { 1 << 8 } else { 1 << 16 };
const WORDS_PER_LINE: usize = 16;

#[derive(Default)]
pub(crate) struct Sorter {
    spare: Vec<Word>,
    starts: Vec<usize>,
}

impl Sorter {
    #[inline]
    pub(super) fn sort(&mut self, records: &mut [Word], width: usize) {
        if width > 0 && records.len() > width + HANDLE {
            self.sort_several(records, width);
        }
    }

    fn sort_several(&mut self, records: &mut [Word], width: usize) {
        by_width!(width, |width| self.sort_columns(records, width), 1 2 3 4);
    }

    #[inline(always)]
    fn sort_columns(&mut self, records: &mut [Word], width: usize) {
        let stride = width + HANDLE;
        if records.len() <= FEW_RECORDS * stride {
            return insertion_sort(records, width);
        }
        for column in 0..width {
            let (mut rest, mut is_done) = (&mut *records, true);
            while !rest.is_empty() {
                let mut end = if column == 0 { rest.len() } else { stride };
                while end < rest.len() && same_words(&rest[..column], &rest[end..]) {
                    end += stride;
                }
                let run;
                (run, rest) = rest.split_at_mut(end);
                if end > FEW_RECORDS * stride {
                    self.radix_sort(run, stride, column);
                    is_done = false;
                } else if end > stride {
                    insertion_sort(run, width);
                }
            }
            if is_done {
                return;
            }
        }
    }

    #[inline(always)]
    fn radix_sort(&mut self, records: &mut [Word], stride: usize, column: usize) {
        let (mut least, mut most, mut ascends) = (Word::MAX, 0, true);
        for record in records.chunks_exact(stride) {
            ascends &= record[column] >= most;
            (least, most) = (least.min(record[column]), most.max(record[column]));
        }
        if ascends {
            return;
        }
        if self.spare.len() < records.len() {
            self.spare.resize(records.len(), 0);
        }
        let spare = &mut self.spare[..records.len()];
        let word = |record: &[Word]| (record[column] - least) as usize;
        let bits = (most - least).ilog2() + 1;
        let (mut low_bits, mut ends) = (bits, Vec::new());
        let is_split = records.len() > CACHED_WORDS && bits > WIDEST_DIGIT;
        if is_split {
            // One pass through memory makes parts that are sorted within the cache.
            let high_bits = (bits - WIDEST_DIGIT).clamp(6, 9);
            low_bits -= high_bits;
            let digit = |record: &[Word]| word(record) >> low_bits;
            scatter((records, spare), stride, (high_bits, digit), &mut ends);
        }
        let (whole, mut start) = ([records.len() / stride], 0);
        for &end in if is_split { &ends[..] } else { &whole } {
            let part = std::mem::replace(&mut start, end) * stride..end * stride;
            let (mut from, mut to) = (&mut records[part.clone()], &mut spare[part]);
            if is_split {
                std::mem::swap(&mut from, &mut to);
            }
            let widest = (from.len() / stride).checked_ilog2().map_or(0, |log| log + 2);
            let passes = if widest > 2 { low_bits.div_ceil(widest.min(WIDEST_DIGIT)) } else { 0 };
            for pass in 0..passes {
                let digit_bits = low_bits.div_ceil(passes);
                let digit = |record: &[Word]| word(record) >> (pass * digit_bits);
                scatter((from, to), stride, (digit_bits, digit), &mut self.starts);
                std::mem::swap(&mut from, &mut to);
            }
            if (passes + u32::from(is_split)) % 2 == 1 {
                to.copy_from_slice(from);
            }
        }
    }

    /// Brings together the records of each shard of a table, and gives the position at which each
    /// shard's end. Keys have a word at least.
    pub fn partition(&mut self, list: &mut List, shard_bits: u32) -> Vec<usize> {
        let (records, spare) = (&mut list.records, &mut self.spare);
        spare.resize(records.len(), 0);
        let shard = |record: &[Word]| shard_of(record[0], shard_bits);
        let mut ends = Vec::new();
        by_width!(list.width, |width| scatter(
            (records, spare),
            width + HANDLE,
            (shard_bits, shard),
            &mut ends
        ));
        std::mem::swap(records, spare);
        ends
    }
}

/// Copies records in the order of the low `bits` of their digits. Leaves in `starts` where each
/// digit's records end.
#[inline(always)]
fn scatter(
    (from, to): (&[Word], &mut [Word]),
    stride: usize,
    (bits, digit): (u32, impl Fn(&[Word]) -> usize),
    starts: &mut Vec<usize>,
) {
    starts.clear();
    starts.resize(1 << bits, 0);
    let (starts, mask) = (&mut starts[..], (1 << bits) - 1);
    for record in from.chunks_exact(stride) {
        starts[digit(record) & mask] += 1;
    }
    let mut total = 0;
    for start in starts.iter_mut() {
        total += std::mem::replace(start, total);
    }
    for record in from.chunks_exact(stride) {
        let at = &mut starts[digit(record) & mask];
        prefetch(to.get(*at * stride + WORDS_PER_LINE));
        to[*at * stride..][..stride].copy_from_slice(record);
        *at += 1;
    }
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

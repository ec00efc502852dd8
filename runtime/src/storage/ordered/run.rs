//! One sorted run of an ordered table. A run never changes once it is made.
//!
//! ```text
//! rows (key, entry)   (7, 30) (2, 5) (7, 10) (7, 30)
//! keys                7, 2
//! starts              0, 2, 3
//! entries             10, 30, 5
//! ```

use std::cmp::Ordering;
use std::ops::Range;

use terrine_common::Error;

use super::extremes::Extremes;
use super::order::EntryOrder;
use crate::storage::cancel::CancelCheck;
use crate::storage::keys::KeyInterner;
use crate::storage::word::Word;
use crate::tuning::Tuning;

pub(super) struct SortedRun {
    keys: KeyInterner,
    /// For each key, the position of its first entry. A last element holds the number of entries.
    starts: Vec<usize>,
    width: usize,
    entries: Vec<Word>,
    /// The tree over the entries' second words. It is empty unless second words are searched.
    pub extremes: Extremes,
}

/// The first position in the range that passes, or else the end of the range. If a position passes,
/// every later position must pass too.
#[inline]
pub(super) fn first_passing(
    Range { mut start, mut end }: Range<usize>,
    passes: impl Fn(usize) -> bool,
) -> usize {
    while start < end {
        let middle = start + (end - start) / 2;
        if passes(middle) {
            end = middle;
        } else {
            start = middle + 1;
        }
    }
    start
}

impl SortedRun {
    /// Sorts `rows` into a run, and drops repeats. Each row is a key followed by an entry.
    pub fn new(
        rows: &[Word],
        order: &EntryOrder<'_>,
        cancel: &CancelCheck<'_>,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let (mut keys, mut starts) = (KeyInterner::new(order.key_width), vec![0]);
        let mut numbers = Vec::with_capacity(rows.len() / order.stride());
        for row in rows.chunks_exact(order.stride()) {
            let number = keys.intern(&row[..order.key_width], tuning)?;
            starts.resize(keys.len() + 1, 0);
            starts[number] += 1;
            numbers.push(number as u32);
            cancel.count(row.len())?;
        }
        let mut total = 0;
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        // Grouping by key is stable, so any order that the rows had survives for the sort to
        // exploit.
        let (mut grouped, mut next) = (vec![0; total], starts.clone());
        for (row, &number) in numbers.iter().enumerate() {
            grouped[next[number as usize]] = row * order.stride() + order.key_width;
            next[number as usize] += 1;
        }
        drop((numbers, next));

        let entry = |start: usize| &rows[start..start + order.width];
        let mut entries = Vec::with_capacity(total * order.width);
        for number in 0..keys.len() {
            let group = &mut grouped[starts[number]..starts[number + 1]];
            sort(group, |&a, &b| order.compare(entry(a), entry(b)), cancel)?;
            starts[number] = entries.len() / order.width;
            for same in group.chunk_by(|&a, &b| entry(a) == entry(b)) {
                entries.extend_from_slice(entry(same[0]));
            }
        }
        starts[keys.len()] = entries.len() / order.width;
        let extremes = order.second.map(|second| {
            let values = entries.chunks_exact(order.width).map(|entry| entry[1]);
            Extremes::new(values.collect(), second)
        });
        Ok(Self {
            keys,
            starts,
            width: order.width,
            entries,
            extremes: extremes.unwrap_or_default(),
        })
    }

    pub fn len(&self) -> usize {
        self.starts[self.keys.len()]
    }

    /// The positions of the key's entries.
    #[inline]
    pub fn range_of(&self, key: &[Word]) -> Range<usize> {
        (self.keys.find(key)).map_or(0..0, |number| self.starts[number]..self.starts[number + 1])
    }

    #[inline]
    pub fn entry(&self, position: usize) -> &[Word] {
        &self.entries[position * self.width..][..self.width]
    }

    pub fn contains(&self, key: &[Word], entry: &[Word], order: &EntryOrder<'_>) -> bool {
        let range = self.range_of(key);
        let at = first_passing(range.clone(), |at| {
            order.compare(self.entry(at), entry).is_ge()
        });
        at < range.end && self.entry(at) == entry
    }

    /// Appends the run's rows to `out`, in the form that `new` takes.
    pub fn append_rows(&self, out: &mut Vec<Word>) {
        for (number, range) in self.starts.windows(2).enumerate() {
            for position in range[0]..range[1] {
                out.extend_from_slice(self.keys.key(number));
                out.extend_from_slice(self.entry(position));
            }
        }
    }

    /// The run's memory, not counting the tree of extremes, which is a small part.
    pub fn bytes(&self) -> usize {
        self.keys.bytes() + size_of_val(&self.starts[..]) + size_of_val(&self.entries[..])
    }
}

/// Sorts ever longer stretches, so that the limits are checked in between. The standard sort merges
/// stretches that are sorted already.
fn sort(
    items: &mut [usize],
    compare: impl Fn(&usize, &usize) -> Ordering,
    cancel: &CancelCheck<'_>,
) -> Result<(), Error> {
    let mut length = cancel.stride();
    loop {
        for stretch in items.chunks_mut(length) {
            stretch.sort_by(&compare);
            cancel.count(stretch.len())?;
        }
        if length >= items.len() {
            return Ok(());
        }
        length = length.saturating_mul(4);
    }
}

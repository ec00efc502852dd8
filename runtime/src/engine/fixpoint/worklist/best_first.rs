//! Takes the values of a `#[min]` column in ascending order, as Dijkstra's algorithm does, and the
//! values of a `#[max]` column in descending order. So each key is usually settled once.
//!
//! ```text
//! distance(y, d + km) :- distance(x, d), road(x, y, km);
//! road: (a, b, 5) (a, c, 1) (c, b, 2)
//!
//! turn   waiting         due      derived
//! 1      (a, 0)          (a, 0)   (b, 5) (c, 1)
//! 2      (c, 1) (b, 5)   (c, 1)   (b, 3)
//! 3      (b, 3) (b, 5)   (b, 3)   nothing
//! 4      (b, 5)          (b, 5)   nothing: 5 does not improve on 3, so the delta is empty
//! ```

use terrine_common::Error;

use super::heaps::{ComparingHeap, Queued, RadixHeap};
use crate::storage::{
    Insertion, KeyInterner, List, MergeFn, Table, ThreadBuffers, Word, for_each_new,
};
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// The waiting rows of a relation with a `#[min]` or `#[max]` column.
///
/// The queue starts by comparing the values' words, which is fastest. It switches to comparing the
/// values themselves once two values turn out to be ordered differently from their words.
pub(crate) struct BestFirst {
    /// Gives each key a number for the heaps. A key of exactly one word is its own number.
    keys: KeyInterner,
    width: usize,
    by_word: RadixHeap,
    by_value: Option<ComparingHeap>,
    latest: Option<Word>,
}

impl BestFirst {
    pub fn new(width: usize, descending: bool) -> Self {
        Self {
            keys: KeyInterner::new(width),
            width,
            by_word: RadixHeap::new(descending),
            by_value: None,
            latest: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.by_word.is_empty() && self.by_value.as_ref().is_none_or(ComparingHeap::is_empty)
    }

    /// Moves the rows of `list` into the queue, and then refills `list` with all waiting rows that
    /// have the best value.
    pub fn exchange(
        &mut self,
        list: &mut List,
        table: &Table,
        insertion: &Insertion<'_>,
        buffers: &mut ThreadBuffers,
    ) -> Result<(), Error> {
        let (tuning, merge) = (
            buffers.tuning,
            insertion.merge.expect("the relation is merged"),
        );
        for_each_new(list.groups(), table, insertion, buffers, |key, values| {
            let key = if let [word] = *key {
                word
            } else {
                self.keys.intern(key, tuning)? as Word
            };
            values
                .members()
                .for_each(|value| self.push((value, key), merge, tuning));
            Ok(())
        })?;
        list.clear();
        let take = |(value, key): Queued| {
            let key = if self.width == 1 {
                &[key]
            } else {
                self.keys.key(key as usize)
            };
            list.push_row(key, value);
        };
        match &mut self.by_value {
            Some(heap) => heap.pop_best(merge, take),
            None => self.by_word.pop_best(take),
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, queued: Queued, merge: MergeFn<'_>, tuning: &Tuning) {
        if let Some(heap) = &mut self.by_value {
            return heap.push(queued, merge);
        }
        self.by_word.push(queued);
        if let Some(latest) = self.latest.replace(queued.0)
            && merge(latest, queued.0) != self.by_word.prefers(latest, queued.0)
        {
            tuning.note(CodePath::BestFirstByValue);
            let heap = self.by_value.insert(ComparingHeap::default());
            (self.by_word.drain()).for_each(|queued| heap.push(queued, merge));
        }
    }
}

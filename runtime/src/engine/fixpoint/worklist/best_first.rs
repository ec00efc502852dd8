//! Takes the values of a `#[min]` column in ascending order, as Dijkstra's algorithm does, and
//! those of a `#[max]` column in descending order. So each key is usually settled once.

use terrine_common::Error;

use super::heaps::{ComparingHeap, Queued, RadixHeap};
use crate::storage::{
    Insertion, KeyInterner, List, MergeFn, Table, ThreadBuffers, Word, for_each_new,
};
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// It goes by words, which is fastest, until two values show that their words are out of order.
pub(crate) struct BestFirst {
    /// Numbers the keys that are not one word.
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

    /// Takes the rows in `list`, and leaves there those of the best value that waits.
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

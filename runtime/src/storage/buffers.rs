//! The buffers that one thread reuses throughout a run, so that a small delta allocates nothing.

use super::list::{List, Sorter};
use super::set::{Arena, InsertBuffers, Intersector, SharedPart, UnionBuffer};
use crate::tuning::Tuning;

/// One thread's scratch space. No buffer carries rows from one use to the next. The alignment keeps
/// the buffers of two threads off the same cache line.
#[repr(align(128))]
pub(crate) struct ThreadBuffers {
    pub tuning: &'static Tuning,
    pub union: UnionBuffer,
    pub intersector: Intersector,
    pub shared_part: SharedPart,
    pub sorter: Sorter,
    /// Rows on their way into an index.
    pub staged: List,
    /// One shard's part of the rows of several threads.
    pub gathered: List,
    pub(super) spare: InsertBuffers,
    /// Receives the members that an insertion found to be new, when the caller wants no delta.
    pub(super) unwanted: Arena,
}

impl ThreadBuffers {
    pub fn new(tuning: &'static Tuning) -> Self {
        Self {
            tuning,
            union: UnionBuffer::default(),
            intersector: Intersector::default(),
            shared_part: SharedPart::default(),
            sorter: Sorter::new(tuning),
            staged: List::default(),
            gathered: List::default(),
            spare: InsertBuffers::new(tuning),
            unwanted: Arena::default(),
        }
    }
}

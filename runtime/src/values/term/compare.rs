//! Compares two different terms by their type's own `Ord`, in bounded stack space.
//!
//! A comparison that lies too deep is set aside and given a stand-in answer, which makes the
//! attempt around it void. The outermost call then settles what was set aside, and repeats the
//! attempt with the true answer on record. So any pure `Ord` is obeyed, not only a derived one.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::mem::{self, ManuallyDrop};
use std::ops::Deref;
use std::ptr;

use super::depth::Level;

const MAX_DEPTH: u32 = 64;

/// The addresses of two terms' values.
type Key = (usize, usize);

struct Question {
    key: Key,
    /// Owns both terms, so that their addresses are not reused.
    attempt: Box<dyn Fn() -> Ordering>,
}

#[derive(Default)]
struct Notes {
    set_aside: Option<Question>,
    settled: BTreeMap<Key, (Ordering, Question)>,
}

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    // Has no destructor, and owns no memory between outermost calls.
    static NOTES: RefCell<ManuallyDrop<Option<Box<Notes>>>> =
        const { RefCell::new(ManuallyDrop::new(None)) };
}

/// `P` is a shared pointer: its clones keep the value alive, and at one address.
pub(super) fn compare<T: Ord, P: Deref<Target = T> + Clone + 'static>(
    left: &P,
    right: &P,
) -> Ordering {
    let level = Level::enter(&DEPTH);
    match level.depth {
        0 => outermost(&|| T::cmp(left, right)),
        1..MAX_DEPTH => T::cmp(left, right),
        _ => look_up_or_set_aside(left, right),
    }
}

fn outermost(attempt: &dyn Fn() -> Ordering) -> Ordering {
    let _clear = ClearNotes;
    let mut open: Vec<Question> = Vec::new();
    loop {
        let answer = open.last().map_or_else(attempt, |last| (last.attempt)());
        if let Some(deeper) = NOTES.with_borrow_mut(|notes| notes.as_mut()?.set_aside.take()) {
            open.push(deeper);
        } else if let Some(question) = open.pop() {
            with_notes(|notes| notes.settled.insert(question.key, (answer, question)));
        } else {
            return answer;
        }
    }
}

#[cold]
fn look_up_or_set_aside<T: Ord, P: Deref<Target = T> + Clone + 'static>(
    left: &P,
    right: &P,
) -> Ordering {
    let key = (
        ptr::from_ref::<T>(left).addr(),
        ptr::from_ref::<T>(right).addr(),
    );
    with_notes(|notes| {
        if let Some((answer, _)) = notes.settled.get(&key) {
            return *answer;
        }
        notes.set_aside.get_or_insert_with(|| {
            let (left, right) = (left.clone(), right.clone());
            let attempt = Box::new(move || T::cmp(&left, &right));
            Question { key, attempt }
        });
        // Any total order will do as the stand-in.
        key.0.cmp(&key.1)
    })
}

fn with_notes<R>(action: impl FnOnce(&mut Notes) -> R) -> R {
    NOTES.with_borrow_mut(|notes| action(notes.get_or_insert_default()))
}

struct ClearNotes;

impl Drop for ClearNotes {
    fn drop(&mut self) {
        drop(NOTES.with_borrow_mut(|notes| mem::take(&mut **notes)));
    }
}

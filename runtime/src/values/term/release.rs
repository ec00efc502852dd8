//! Drops a node's value. What lies too deep is queued, and dropped by the outermost call.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::mem::{self, ManuallyDrop};

use super::depth::Level;

const MAX_DEPTH: u32 = 32;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    // With no destructor it still works while other thread-locals, which may hold terms, are
    // destroyed. It owns no memory between outermost calls.
    static QUEUE: RefCell<ManuallyDrop<Vec<Box<dyn Any>>>> =
        const { RefCell::new(ManuallyDrop::new(Vec::new())) };
}

pub(super) fn release<T: 'static>(value: T) {
    let level = Level::enter(&DEPTH);
    if level.depth >= MAX_DEPTH {
        QUEUE.with_borrow_mut(|queue| queue.push(Box::new(value)));
        return;
    }
    drop(value);
    if level.depth == 0 {
        drain();
    }
}

fn drain() {
    loop {
        let queued = QUEUE.with_borrow_mut(|queue| mem::take(&mut **queue));
        if queued.is_empty() {
            return;
        }
    }
}

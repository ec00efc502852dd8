//! Prints a term up to a depth and a size, since its tree may be exponentially larger than it is.

use std::cell::Cell;
use std::fmt;

use super::depth::Level;

const MAX_DEPTH: u32 = 200;
const MAX_SUBTERMS: u32 = 10_000;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    static PRINTED: Cell<u32> = const { Cell::new(0) };
}

pub(super) fn within_budget(value: &dyn fmt::Debug, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let level = Level::enter(&DEPTH);
    let printed = if level.depth == 0 { 0 } else { PRINTED.get() };
    if level.depth >= MAX_DEPTH || printed >= MAX_SUBTERMS {
        return f.write_str("..");
    }
    PRINTED.set(printed + 1);
    value.fmt(f)
}

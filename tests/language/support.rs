//! What the tests share.

use std::sync::atomic::{AtomicUsize, Ordering};

use terrine::__private::testing::{Tuning, tuned};
use terrine::Options;

/// One thread and two, under the released thresholds and under tiny ones, each with its name.
pub fn settings() -> impl Iterator<Item = (Options, String)> {
    let presets = [(&Tuning::RELEASED, "released"), (&Tuning::TINY, "tiny")];
    presets.into_iter().flat_map(|(tuning, name)| {
        [1, 2].map(|threads| {
            let options = tuned(Options::new().threads(threads), tuning);
            (options, format!("{name}, {threads} threads"))
        })
    })
}

/// Compiles a program that has no parameters, runs it, and gives the instance.
macro_rules! run {
    ($($item:tt)*) => {{
        terrine::datalog! { struct Program; $($item)* }
        let mut db = Program::new();
        db.run().unwrap();
        db
    }};
}

/// The values of a one-column output, ascending.
macro_rules! values {
    ($output:expr) => {
        $output
            .to_vec()
            .into_iter()
            .map(|(value,)| value)
            .collect::<Vec<_>>()
    };
}

/// Counts how often rules evaluate a piece of code.
#[derive(Default)]
pub struct Calls(AtomicUsize);

impl Calls {
    pub const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    /// Counts one call, and gives the value back.
    pub fn pass<T>(&self, value: T) -> T {
        self.0.fetch_add(1, Ordering::Relaxed);
        value
    }

    /// The number of calls since this was last asked.
    pub fn take(&self) -> usize {
        self.0.swap(0, Ordering::Relaxed)
    }
}

/// The edges of a path through the nodes `0..=length`.
pub fn chain(length: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..length).map(|node| (node, node + 1))
}

/// The same pseudo-random edges on every run.
pub fn random_edges(nodes: u32, count: usize) -> Vec<(u32, u32)> {
    let mut state = u64::from(nodes);
    let mut node = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as u32 % nodes
    };
    (0..count).map(|_| (node(), node())).collect()
}

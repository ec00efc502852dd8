//! What a program with `#[explain]` knows of its rules as they were written.

use super::read::readable;

readable! {
    pub struct Explanation {
        pub clauses: usize,
    }
}

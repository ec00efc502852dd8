//! What a field knows of its columns.

use std::cmp::Ordering;

pub type ColumnNames = &'static [&'static str];

/// How rows compare, if their type has an order.
pub type RowOrder<R> = Option<fn(&R, &R) -> Ordering>;

//! What a field knows of its columns besides their types.

/// The names of a relation's columns; empty for one that has none.
pub(crate) type ColumnNames = &'static [&'static str];

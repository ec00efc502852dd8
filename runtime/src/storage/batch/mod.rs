//! Rows on their way into a table: derived rows that wait for their relation's turn, and copies of
//! stored rows in the layout of an index.

mod budget;
mod division;
mod new_rows;
mod pending;
mod projection;

pub(crate) use budget::Budget;
pub(crate) use division::Division;
pub(crate) use new_rows::{for_each_new, lighten, select};
pub(crate) use pending::Pending;
pub(crate) use projection::{Projection, RowSlice, RowSource};

//! Takes a program's `.type` declarations, and gives the table of its types.
//!
//! Types form trees. A root is a record, an algebraic type, or the type of a primitive's literals,
//! and decides how values are stored. Subtypes and unions matter only to the checks.

mod declare;
mod table;

pub(super) use table::{Type, TypeKind, Types};

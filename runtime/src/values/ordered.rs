//! The error for a type that has no order, where one is needed.

/// `Ord`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no order, which this needs",
    label = "this needs `{Self}: Ord`",
    note = "derive `PartialOrd, Ord`; to compare by a partial order, write `if x < y`"
)]
pub trait Ordered: Ord {}

#[diagnostic::do_not_recommend]
impl<T: Ord> Ordered for T {}

/// Compiles only for a type that has an order.
pub fn ordered<T: Ordered>(_: &T) {}

//! Compares floats of either size as IEEE 754 says: the zeros are equal, and a NaN has no order.

use std::cmp::Ordering;

use crate::values::ToF64;

#[inline]
pub fn compared<T: ToF64>(value: T) -> impl PartialOrd {
    value.to_f64()
}

/// The order of an index for such comparisons. A NaN has no place in it.
#[inline]
pub fn order<T: ToF64 + Ord>(left: T, right: T) -> Option<Ordering> {
    (!left.to_f64().is_nan() && !right.to_f64().is_nan()).then(|| left.cmp(&right))
}

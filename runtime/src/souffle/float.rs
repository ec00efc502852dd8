//! The functors on `float`. Unlike `F32`'s own operators, they keep the sign of a zero.

use super::range::steps;
use crate::{F32, Symbol};

macro_rules! arithmetic {
    ($($name:ident = $operation:expr;)*) => {$(
        #[inline]
        pub fn $name(a: F32, b: F32) -> F32 {
            new($operation(a.get(), b.get()))
        }
    )*};
}

arithmetic! {
    add = std::ops::Add::add;
    subtract = std::ops::Sub::sub;
    multiply = std::ops::Mul::mul;
    divide = std::ops::Div::div;
    power = f32::powf;
}

#[inline]
pub fn new(value: f32) -> F32 {
    F32::exact(value)
}

/// Compares as IEEE 754 says: the zeros are equal, and a NaN has no order.
#[inline]
pub fn compared(value: F32) -> impl PartialOrd {
    value.get()
}

/// The order of an index for such comparisons. A NaN has no place in it.
#[inline]
pub fn order(left: F32, right: F32) -> Option<std::cmp::Ordering> {
    (!left.is_nan() && !right.is_nan()).then(|| left.cmp(&right))
}

/// The floats that compare equal to this one.
pub fn equals(value: F32) -> impl Iterator<Item = F32> {
    let count = if value.is_nan() {
        0
    } else {
        1 + usize::from(value.get() == 0.0)
    };
    [value, negate(value)].into_iter().take(count)
}

#[inline]
pub fn negate(value: F32) -> F32 {
    new(-value.get())
}

pub fn min(values: &[F32]) -> F32 {
    let least = |a: F32, b: F32| if b.get() < a.get() { b } else { a };
    values.iter().copied().reduce(least).unwrap_or_default()
}

pub fn max(values: &[F32]) -> F32 {
    let greatest = |a: F32, b: F32| if b.get() > a.get() { b } else { a };
    values.iter().copied().reduce(greatest).unwrap_or_default()
}

pub fn range(from: F32, to: F32) -> impl Iterator<Item = F32> {
    range_by(
        from,
        to,
        new(if from.get() <= to.get() { 1.0 } else { -1.0 }),
    )
}

pub fn range_by(from: F32, to: F32, step: F32) -> impl Iterator<Item = F32> {
    steps(from.get(), to.get(), step.get()).map(new)
}

/// In single precision throughout.
pub fn mean(values: impl Iterator<Item = F32>) -> Option<F32> {
    let (sum, count) = values.fold((0.0, 0_usize), |(sum, n), value| (sum + value.get(), n + 1));
    (count > 0).then(|| new(sum / count as f32))
}

#[inline]
pub fn to_bits(value: F32) -> i32 {
    value.get().to_bits() as i32
}

#[inline]
pub fn from_bits(bits: i32) -> F32 {
    new(f32::from_bits(bits as u32))
}

#[inline]
pub fn to_float(value: F32) -> F32 {
    value
}

pub fn to_number(value: F32) -> i32 {
    truncate(value.get().into())
}

pub fn to_unsigned(value: F32) -> u32 {
    truncate_unsigned(value.get().into())
}

/// With six decimals.
pub fn to_symbol(value: F32) -> Symbol {
    match value.get() {
        nan if nan.is_nan() && nan.is_sign_negative() => "-nan".into(),
        nan if nan.is_nan() => "nan".into(),
        number => format!("{number:.6}").into(),
    }
}

/// What does not fit becomes the least `number`.
pub(super) fn truncate(value: f64) -> i32 {
    if value < 2_147_483_648.0 {
        value as i32
    } else {
        i32::MIN
    }
}

/// Wraps what fits in 64 bits, and gives zero for the rest.
pub(super) fn truncate_unsigned(value: f64) -> u32 {
    if value < i64::MAX as f64 {
        value as i64 as u32
    } else {
        0
    }
}

//! The functors on `float`. Unlike those of `F32` and `F64`, they keep the sign of a zero.

use super::{Float, Number, RawFloat, Unsigned};
use crate::Symbol;
use crate::souffle::range::steps;
use crate::souffle::wrap::noted;
use crate::values::ToF64;

macro_rules! arithmetic {
    ($($name:ident = $operation:expr;)*) => {$(
        #[inline]
        pub fn $name(a: Float, b: Float) -> Float {
            new($operation(a.get(), b.get()))
        }
    )*};
}

arithmetic! {
    add = std::ops::Add::add;
    subtract = std::ops::Sub::sub;
    multiply = std::ops::Mul::mul;
    divide = std::ops::Div::div;
    power = RawFloat::powf;
}

#[inline]
pub fn new(value: RawFloat) -> Float {
    Float::exact(value)
}

/// The floats that compare equal to this one.
pub fn equals(value: Float) -> impl Iterator<Item = Float> {
    let count = if value.is_nan() {
        0
    } else {
        1 + usize::from(value.get() == 0.0)
    };
    [value, negate(value)].into_iter().take(count)
}

#[inline]
pub fn negate(value: Float) -> Float {
    new(-value.get())
}

pub fn min(values: &[Float]) -> Float {
    let least = |a: Float, b: Float| if b.get() < a.get() { b } else { a };
    values.iter().copied().reduce(least).unwrap_or_default()
}

pub fn max(values: &[Float]) -> Float {
    let greatest = |a: Float, b: Float| if b.get() > a.get() { b } else { a };
    values.iter().copied().reduce(greatest).unwrap_or_default()
}

pub fn range(from: Float, to: Float) -> impl Iterator<Item = Float> {
    range_by(
        from,
        to,
        new(if from.get() <= to.get() { 1.0 } else { -1.0 }),
    )
}

pub fn range_by(from: Float, to: Float, step: Float) -> impl Iterator<Item = Float> {
    steps(from.get(), to.get(), step.get()).map(new)
}

/// In the float's own precision throughout.
pub fn mean(values: impl Iterator<Item = Float>) -> Option<Float> {
    let (sum, count) = values.fold((0.0, 0_usize), |(sum, n), value| (sum + value.get(), n + 1));
    (count > 0).then(|| new(sum / count as RawFloat))
}

#[inline]
pub fn to_bits(value: Float) -> Number {
    value.get().to_bits() as Number
}

#[inline]
pub fn from_bits(bits: Number) -> Float {
    new(RawFloat::from_bits(bits as Unsigned))
}

#[inline]
pub fn to_float(value: Float) -> Float {
    value
}

pub fn to_number(value: Float) -> Number {
    truncate(value.to_f64())
}

pub fn to_unsigned(value: Float) -> Unsigned {
    truncate_unsigned(value.to_f64())
}

/// With six decimals.
pub fn to_symbol(value: Float) -> Symbol {
    match value.get() {
        nan if nan.is_nan() && nan.is_sign_negative() => "-nan".into(),
        nan if nan.is_nan() => "nan".into(),
        number => format!("{number:.6}").into(),
    }
}

/// What does not fit becomes the least `number`.
pub(super) fn truncate(value: f64) -> Number {
    let fits = value.trunc() >= Number::MIN as f64 && value < -(Number::MIN as f64);
    noted((if fits { value as Number } else { Number::MIN }, !fits))
}

/// Wraps what fits in 64 bits, and gives zero for the rest.
pub(super) fn truncate_unsigned(value: f64) -> Unsigned {
    let wide = match value {
        ..0.0 => value as i64 as u64,
        _ if value < u64::MAX as f64 => value as u64,
        _ => 0,
    };
    noted((
        wide as Unsigned,
        !(value > -1.0 && value < Unsigned::MAX as f64 + 1.0),
    ))
}

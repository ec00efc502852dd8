//! The functors on `number` and `unsigned`. Arithmetic wraps, and a shift takes its count modulo
//! the word size.

macro_rules! functors {
    ($int:ty) => {
        use super::super::{Float, Number, RawFloat, Unsigned, float};
        use crate::souffle::wrap::noted;
        use crate::{Error, Symbol};

        functors! { @total $int:
            add(a, b) = noted(a.overflowing_add(b));
            subtract(a, b) = noted(a.overflowing_sub(b));
            multiply(a, b) = noted(a.overflowing_mul(b));
            divide(a, b) = noted(a.overflowing_div(b));
            remainder(a, b) = a.wrapping_rem(b);
            bit_and(a, b) = a & b;
            bit_or(a, b) = a | b;
            bit_xor(a, b) = a ^ b;
            bit_not(a) = !a;
            shift_left(a, b) = {
                let shifted = a.wrapping_shl(b as u32);
                noted((shifted, shifted.wrapping_shr(b as u32) != a || to_unsigned(b) > 31))
            };
            shift_right(a, b) = a.wrapping_shr(b as u32);
            shift_right_unsigned(a, b) = to_unsigned(a).wrapping_shr(b as u32) as $int;
            and(a, b) = (a != 0 && b != 0).into();
            or(a, b) = (a != 0 || b != 0).into();
            xor(a, b) = ((a != 0) != (b != 0)).into();
            not(a) = (a == 0).into();
        }

        /// Guards `divide` and `remainder`.
        #[inline]
        pub fn divisor(value: $int, rule: &str) -> Result<$int, Error> {
            match value {
                0 => Err(crate::souffle::failure("division by zero", rule)),
                _ => Ok(value),
            }
        }

        #[inline]
        pub fn min(values: &[$int]) -> $int {
            values.iter().copied().fold(<$int>::MAX, Ord::min)
        }

        #[inline]
        pub fn max(values: &[$int]) -> $int {
            values.iter().copied().fold(<$int>::MIN, Ord::max)
        }

        pub fn range(from: $int, to: $int) -> impl Iterator<Item = $int> {
            steps(from.into(), to.into(), if from <= to { 1 } else { -1 })
        }

        pub fn range_by(from: $int, to: $int, step: $int) -> impl Iterator<Item = $int> {
            steps(from.into(), to.into(), step.into())
        }

        fn steps(from: i128, to: i128, step: i128) -> impl Iterator<Item = $int> {
            crate::souffle::range::steps(from, to, step).map(|value| value as $int)
        }

        #[inline]
        pub fn from_bits(bits: Number) -> $int {
            bits as $int
        }

        pub use to_number as to_bits;

        #[inline]
        pub fn to_number(value: $int) -> Number {
            value as Number
        }

        #[inline]
        pub fn to_unsigned(value: $int) -> Unsigned {
            value as Unsigned
        }

        #[inline]
        pub fn to_float(value: $int) -> Float {
            Float::exact(value as RawFloat)
        }

        pub fn to_symbol(value: $int) -> Symbol {
            value.to_string().into()
        }
    };
    (@total $int:ty: $($name:ident($($parameter:ident),*) = $value:expr;)*) => {$(
        #[inline]
        pub fn $name($($parameter: $int),*) -> $int {
            $value
        }
    )*};
}

pub mod number {
    functors!(Number);

    #[inline]
    pub fn negate(value: Number) -> Number {
        noted(value.overflowing_neg())
    }

    /// Computed in floating point, so a negative exponent rounds toward zero.
    pub fn power(base: Number, exponent: Number) -> Number {
        float::truncate((base as f64).powf(exponent as f64))
    }

    #[inline]
    pub fn from_count(count: usize) -> Number {
        noted((count as Number, Number::try_from(count).is_err()))
    }

    /// The number that `ord` or `autoinc()` drew.
    #[inline]
    pub fn from_drawn(drawn: i32) -> Number {
        drawn as Number
    }
}

pub mod unsigned {
    functors!(Unsigned);

    pub fn power(base: Unsigned, exponent: Unsigned) -> Unsigned {
        float::truncate_unsigned((base as f64).powf(exponent as f64))
    }
}

//! The functors on `number` and `unsigned`. Arithmetic wraps, and a shift takes its count modulo 32.

macro_rules! functors {
    ($int:ty) => {
        use crate::{Error, F32, Symbol};

        functors! { @total $int:
            add(a, b) = a.wrapping_add(b);
            subtract(a, b) = a.wrapping_sub(b);
            multiply(a, b) = a.wrapping_mul(b);
            divide(a, b) = a.wrapping_div(b);
            remainder(a, b) = a.wrapping_rem(b);
            bit_and(a, b) = a & b;
            bit_or(a, b) = a | b;
            bit_xor(a, b) = a ^ b;
            bit_not(a) = !a;
            shift_left(a, b) = a.wrapping_shl(to_unsigned(b));
            shift_right(a, b) = a.wrapping_shr(to_unsigned(b));
            shift_right_unsigned(a, b) = to_unsigned(a).wrapping_shr(to_unsigned(b)) as $int;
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

        fn steps(from: i64, to: i64, step: i64) -> impl Iterator<Item = $int> {
            crate::souffle::range::steps(from, to, step).map(from_sum)
        }

        #[inline]
        pub fn widen(value: $int) -> i64 {
            to_number(value).into()
        }

        #[inline]
        pub fn from_sum(total: i64) -> $int {
            total as $int
        }

        #[inline]
        pub fn from_bits(bits: i32) -> $int {
            bits as $int
        }

        pub use to_number as to_bits;

        #[inline]
        pub fn to_number(value: $int) -> i32 {
            value as i32
        }

        #[inline]
        pub fn to_unsigned(value: $int) -> u32 {
            value as u32
        }

        #[inline]
        pub fn to_float(value: $int) -> F32 {
            F32::exact(value as f32)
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
    functors!(i32);

    #[inline]
    pub fn negate(value: i32) -> i32 {
        value.wrapping_neg()
    }

    /// Computed in floating point, so a negative exponent rounds toward zero.
    pub fn power(base: i32, exponent: i32) -> i32 {
        crate::souffle::float::truncate(f64::from(base).powf(exponent.into()))
    }

    #[inline]
    pub fn from_count(count: usize) -> i32 {
        count as i32
    }
}

pub mod unsigned {
    functors!(u32);

    pub fn power(base: u32, exponent: u32) -> u32 {
        crate::souffle::float::truncate_unsigned(f64::from(base).powf(exponent.into()))
    }
}

//! Floats that can be keys. Equality, order and hash all go by the bits, and every public way to
//! make one folds the two zeros into one and all NaNs into one.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::{Product, Sum};
use std::num::ParseFloatError;
use std::ops::{self, Deref};
use std::str::FromStr;

macro_rules! arithmetic {
    ($name:ident, $raw:ty: $($op:ident $method:ident $assign:ident $assign_method:ident),*) => {$(
        impl ops::$op for $name {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                ops::$op::$method(self.0, other.0).into()
            }
        }

        impl ops::$op<$raw> for $name {
            type Output = Self;

            #[inline]
            fn $method(self, other: $raw) -> Self {
                ops::$op::$method(self.0, other).into()
            }
        }

        impl ops::$op<$name> for $raw {
            type Output = $name;

            #[inline]
            fn $method(self, other: $name) -> $name {
                ops::$op::$method(self, other.0).into()
            }
        }

        impl<T> ops::$assign<T> for $name
        where
            Self: ops::$op<T, Output = Self>,
        {
            #[inline]
            fn $assign_method(&mut self, other: T) {
                *self = ops::$op::$method(*self, other);
            }
        }
    )*};
}

macro_rules! float {
    ($name:ident, $raw:ident) => {
        #[doc = concat!("An `", stringify!($raw), "` with a total order, for use in a column.")]
        ///
        /// `-0.0` becomes `0.0`. There is one NaN, which equals itself and is greater than every
        /// number. Arithmetic and comparisons also take the primitive on either side, and the
        /// primitive's methods are reached through `Deref`.
        ///
        /// ```
        #[doc = concat!("let x = terrine::", stringify!($name), "::from(1.5);")]
        /// assert_eq!(x * 2.0 + x, 4.5);
        /// assert_eq!(x.floor(), 1.0);
        /// ```
        #[derive(Clone, Copy, Default)]
        pub struct $name($raw);

        impl $name {
            /// Wraps a primitive; also usable in constants.
            #[inline]
            #[must_use]
            pub const fn new(value: $raw) -> Self {
                if value.is_nan() {
                    Self($raw::NAN.abs())
                } else {
                    // Adding zero changes nothing but the sign of `-0.0`.
                    Self(value + 0.0)
                }
            }

            /// Keeps the sign of a zero or a NaN, as Soufflé's dialect does.
            #[doc(hidden)]
            #[inline]
            #[must_use]
            pub const fn exact(value: $raw) -> Self {
                Self(value)
            }

            /// The primitive.
            #[inline]
            #[must_use]
            pub const fn get(self) -> $raw {
                self.0
            }
        }

        impl From<$raw> for $name {
            #[inline]
            fn from(value: $raw) -> Self {
                Self::new(value)
            }
        }

        impl From<$name> for $raw {
            #[inline]
            fn from(value: $name) -> Self {
                value.0
            }
        }

        impl Deref for $name {
            type Target = $raw;

            #[inline]
            fn deref(&self) -> &$raw {
                &self.0
            }
        }

        impl PartialEq for $name {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                self.0.to_bits() == other.0.to_bits()
            }
        }

        impl Eq for $name {}

        impl Hash for $name {
            #[inline]
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.0.to_bits().hash(state);
            }
        }

        impl Ord for $name {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                self.0.total_cmp(&other.0)
            }
        }

        impl PartialOrd for $name {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq<$raw> for $name {
            #[inline]
            fn eq(&self, other: &$raw) -> bool {
                *self == Self::new(*other)
            }
        }

        impl PartialEq<$name> for $raw {
            #[inline]
            fn eq(&self, other: &$name) -> bool {
                other == self
            }
        }

        impl PartialOrd<$raw> for $name {
            #[inline]
            fn partial_cmp(&self, other: &$raw) -> Option<Ordering> {
                Some(self.cmp(&Self::new(*other)))
            }
        }

        impl PartialOrd<$name> for $raw {
            #[inline]
            fn partial_cmp(&self, other: &$name) -> Option<Ordering> {
                Some($name::new(*self).cmp(other))
            }
        }

        arithmetic!($name, $raw:
            Add add AddAssign add_assign,
            Sub sub SubAssign sub_assign,
            Mul mul MulAssign mul_assign,
            Div div DivAssign div_assign,
            Rem rem RemAssign rem_assign
        );

        impl ops::Neg for $name {
            type Output = Self;

            #[inline]
            fn neg(self) -> Self {
                Self::new(-self.0)
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(values: I) -> Self {
                Self::new(values.map(Self::get).sum())
            }
        }

        impl<'a> Sum<&'a Self> for $name {
            fn sum<I: Iterator<Item = &'a Self>>(values: I) -> Self {
                values.copied().sum()
            }
        }

        impl Product for $name {
            fn product<I: Iterator<Item = Self>>(values: I) -> Self {
                Self::new(values.map(Self::get).product())
            }
        }

        impl FromStr for $name {
            type Err = ParseFloatError;

            #[inline]
            fn from_str(text: &str) -> Result<Self, ParseFloatError> {
                text.parse().map(Self::new)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0, f)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(&self.0, f)
            }
        }

        impl ToF64 for $name {
            #[inline]
            fn to_f64(&self) -> f64 {
                self.0.to_f64()
            }
        }
    };
}

float!(F32, f32);
float!(F64, f64);

/// The numbers that `mean` takes.
#[diagnostic::on_unimplemented(
    message = "`mean` needs a number, and `{Self}` is not one",
    label = "not an integer or a float"
)]
pub trait ToF64 {
    /// The nearest `f64`.
    fn to_f64(&self) -> f64;
}

macro_rules! to_f64 {
    ($($number:ty)*) => {$(
        impl ToF64 for $number {
            #[inline]
            fn to_f64(&self) -> f64 {
                *self as f64
            }
        }
    )*};
}

to_f64!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);

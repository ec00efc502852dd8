//! What generated code needs of the primitive integers, whose names the compiler can recognise.

#![allow(missing_docs)]

/// An integer, whose sums are exact in any order.
pub trait Integer: Copy + PartialOrd + std::iter::Sum {
    const MIN: Self;
    const MAX: Self;
    fn plus(self, other: Self) -> Option<Self>;
    fn distance(self, other: Self) -> u128;
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl Integer for $type {
            const MIN: Self = Self::MIN;
            const MAX: Self = Self::MAX;

            #[inline]
            fn plus(self, other: Self) -> Option<Self> {
                self.checked_add(other)
            }

            #[inline]
            fn distance(self, other: Self) -> u128 {
                self.abs_diff(other) as u128
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

/// How a sum moves as a cursor advances, and how it must compare with its bound.
#[derive(Clone, Copy)]
pub struct Approach {
    pub rises: bool,
    /// Whether it must be greater than the bound.
    pub above: bool,
    pub strict: bool,
}

impl Approach {
    /// How far a sum that fails its comparison must move before that can hold. One that moves away
    /// from the bound must wrap around first.
    #[inline]
    pub fn gap<T: Integer>(self, sum: T, bound: T) -> u128 {
        if self.rises == self.above {
            return sum.distance(bound).saturating_add(self.strict.into());
        }
        let end = if self.rises { T::MAX } else { T::MIN };
        sum.distance(end).saturating_add(1)
    }
}

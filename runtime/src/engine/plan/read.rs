//! Reads the values of an encoded plan.
//!
//! A number takes seven bits to a byte, low bits first. A list starts with its length, and an enum
//! with its variant's position. Fields follow in the order of their declaration. The macro's
//! version is pinned to this crate's, so the bytes are well formed.

use crate::engine::ids::{IndexId, OrderedId, PlanId, RelationId, RuleId, StratumId, VersionId};

pub(super) type Bytes = &'static [u8];

pub(super) trait Read: Sized {
    fn read(bytes: &mut Bytes) -> Self;
}

pub(super) fn read<T: Read>(bytes: &mut Bytes) -> T {
    T::read(bytes)
}

/// A list of bytes, where it is.
pub(super) fn raw(bytes: &mut Bytes) -> Bytes {
    let length: usize = read(bytes);
    bytes.split_off(..length).expect("the plan is whole")
}

impl Read for u64 {
    fn read(bytes: &mut Bytes) -> Self {
        let length = 1 + bytes.iter().take_while(|&&byte| byte >= 0x80).count();
        let digits = bytes.split_off(..length).expect("the plan is whole");
        (digits.iter()).rfold(0, |high, byte| high << 7 | Self::from(byte & 0x7f))
    }
}

macro_rules! from_number {
    ($($type:ty),*: $convert:expr) => {$(
        impl Read for $type {
            fn read(bytes: &mut Bytes) -> Self {
                $convert(u64::read(bytes))
            }
        }
    )*};
}

from_number!(u8, u32, usize: |number| Self::try_from(number).unwrap_or(Self::MAX));
from_number!(bool: |number| number != 0);
from_number!(RelationId, IndexId, OrderedId, RuleId, VersionId, StratumId: |n| Self::at(n as usize));

impl Read for &'static str {
    fn read(bytes: &mut Bytes) -> Self {
        str::from_utf8(raw(bytes)).expect("the plan's texts are UTF-8")
    }
}

/// A plan lasts as long as the process.
impl<T: Read> Read for &'static [T] {
    fn read(bytes: &mut Bytes) -> Self {
        Vec::from_iter((0..usize::read(bytes)).map(|_| read(bytes))).leak()
    }
}

impl<T: Read> Read for Option<T> {
    fn read(bytes: &mut Bytes) -> Self {
        bool::read(bytes).then(|| read(bytes))
    }
}

impl<A: Read, B: Read> Read for (A, B) {
    fn read(bytes: &mut Bytes) -> Self {
        (read(bytes), read(bytes))
    }
}

/// Declares structs and enums, and reads them.
macro_rules! readable {
    () => {};
    ($(#[$meta:meta])* pub struct $name:ident {
        $($(#[$doc:meta])* pub $field:ident: $type:ty,)*
    } $($rest:tt)*) => {
        $(#[$meta])*
        pub struct $name { $($(#[$doc])* pub $field: $type,)* }

        impl super::read::Read for $name {
            fn read(bytes: &mut super::read::Bytes) -> Self {
                Self { $($field: super::read::read(bytes),)* }
            }
        }

        readable! { $($rest)* }
    };
    ($(#[$meta:meta])* pub enum $name:ident {
        $($(#[$doc:meta])* $variant:ident $(($only:ty))? $({ $($field:ident: $type:ty),* $(,)? })?,)*
    } $($rest:tt)*) => {
        $(#[$meta])*
        pub enum $name { $($(#[$doc])* $variant $(($only))? $({ $($field: $type),* })?,)* }

        impl super::read::Read for $name {
            fn read(bytes: &mut super::read::Bytes) -> Self {
                let variants: &[fn(&mut super::read::Bytes) -> Self] = &[$(
                    |_bytes| Self::$variant
                        $((super::read::read::<$only>(_bytes)))?
                        $({ $($field: super::read::read(_bytes)),* })?
                ),*];
                variants[super::read::read::<usize>(bytes)](bytes)
            }
        }

        readable! { $($rest)* }
    };
}

pub(super) use readable;

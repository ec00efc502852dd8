//! Writes values as the runtime reads an encoded plan.
//!
//! A number takes seven bits to a byte, low bits first. A list starts with its length, and an enum
//! with its variant's position. Fields follow in the order in which the runtime declares them.

use crate::plan::{IndexId, OrderedId, RangeId, RuleId, SetId, StratumId, VersionId};
use crate::program::{RelationId, Var};

/// Values, end to end.
#[derive(Clone, Default)]
pub(super) struct Bytes(pub Vec<u8>);

pub(super) trait Encode {
    fn encode(&self, out: &mut Bytes);
}

/// The values as [`Bytes`].
macro_rules! encoded {
    ($($value:expr),* $(,)?) => {{
        let mut out = $crate::emit::bytes::Bytes::default();
        $($crate::emit::bytes::Encode::encode(&$value, &mut out);)*
        out
    }};
}

pub(super) use encoded;

pub(super) fn list<T: Encode>(items: impl IntoIterator<Item = T>) -> Bytes {
    encoded!(Vec::from_iter(items))
}

impl Bytes {
    /// As a list of bytes, which a reader can pass over.
    pub fn framed(&self) -> Self {
        encoded!(self.0.len(), self)
    }
}

impl Encode for Bytes {
    fn encode(&self, out: &mut Bytes) {
        out.0.extend(&self.0);
    }
}

impl Encode for usize {
    fn encode(&self, out: &mut Bytes) {
        let mut rest = *self;
        while rest >= 0x80 {
            out.0.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.0.push(rest as u8);
    }
}

impl Encode for bool {
    fn encode(&self, out: &mut Bytes) {
        usize::from(*self).encode(out);
    }
}

impl Encode for str {
    fn encode(&self, out: &mut Bytes) {
        self.len().encode(out);
        out.0.extend(self.bytes());
    }
}

impl<T: Encode> Encode for [T] {
    fn encode(&self, out: &mut Bytes) {
        self.len().encode(out);
        self.iter().for_each(|item| item.encode(out));
    }
}

impl<T: Encode> Encode for Vec<T> {
    fn encode(&self, out: &mut Bytes) {
        self[..].encode(out);
    }
}

impl<T: Encode> Encode for Option<T> {
    fn encode(&self, out: &mut Bytes) {
        self.as_slice().encode(out);
    }
}

impl<T: Encode + ?Sized> Encode for &T {
    fn encode(&self, out: &mut Bytes) {
        T::encode(self, out);
    }
}

macro_rules! ids {
    ($($id:ty),*) => {$(
        impl Encode for $id {
            fn encode(&self, out: &mut Bytes) {
                self.0.encode(out);
            }
        }
    )*};
}

ids!(
    RelationId, IndexId, OrderedId, RuleId, VersionId, StratumId, Var, SetId, RangeId
);

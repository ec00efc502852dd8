//! Each of these types is saved as the value that it wraps.

use std::hash::Hash;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[cfg(feature = "cluster")]
use crate::values::SentTerms;
use crate::{F32, F64, Symbol, Term};

macro_rules! transparent {
    ($($type:ty: $plain:ty, $view:expr, $make:expr;)*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $view(self).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$plain>::deserialize(deserializer).map($make)
            }
        }
    )*};
}

transparent! {
    Symbol: String, Symbol::as_str, Symbol::from;
    F32: f32, |value: &F32| value.get(), F32::exact;
    F64: f64, |value: &F64| value.get(), F64::exact;
}

/// A subterm that is shared is written out at each of its places.
impl<T: Serialize> Serialize for Term<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[cfg(feature = "cluster")]
        if SentTerms::are_in_use() {
            return SentTerms::serialize(self, serializer);
        }
        T::serialize(self, serializer)
    }
}

impl<'de, T: Deserialize<'de> + Ord + Hash + Send + Sync + 'static> Deserialize<'de> for Term<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[cfg(feature = "cluster")]
        if SentTerms::are_in_use() {
            return SentTerms::deserialize(deserializer);
        }
        T::deserialize(deserializer).map(Self::from)
    }
}

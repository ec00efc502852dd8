//! The Rust types and functions that random programs name, and their conversion to the oracle's
//! values.

pub use terrine::{F64, Symbol};
use terrine_oracle::value::{Constructor, Row, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(dead_code, reason = "a few chosen seeds may have no such column")]
pub struct Node(pub u32);

impl terrine::Id for Node {
    fn to_u32(&self) -> u32 {
        self.0
    }

    fn from_u32(index: u32) -> Self {
        Self(index)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "cluster", derive(serde::Serialize, serde::Deserialize))]
pub struct Bits(pub u8);

impl terrine::Lattice for Bits {
    fn join(&self, other: &Self) -> Self {
        Self(self.0 | other.0)
    }
}

// A choice of few seeds may leave any of these unused.
#[allow(dead_code)]
pub mod custom {
    pub fn median<T>(values: impl Iterator<Item = T>) -> Option<T> {
        let values: Vec<T> = values.collect();
        let middle = values.len() / 2;
        values.into_iter().nth(middle)
    }

    pub fn least_two<T>(values: impl Iterator<Item = T>) -> Vec<T> {
        values.take(2).collect()
    }

    pub fn tally<T>(values: impl Iterator<Item = T>) -> [usize; 1] {
        [values.count()]
    }
}

pub trait Column: Clone + Ord + std::hash::Hash {
    fn decode(value: &Value) -> Self;
    fn encode(&self) -> Value;
}

macro_rules! column {
    ($($ty:ty),*: |$value:ident| $decode:expr, |$this:ident| $encode:expr) => {$(
        impl $crate::columns::Column for $ty {
            fn decode($value: &terrine_oracle::value::Value) -> Self {
                $decode
            }

            fn encode(&self) -> terrine_oracle::value::Value {
                let $this = self;
                $encode
            }
        }
    )*};
}

fn field<T: Column>(value: &Value, position: usize) -> T {
    T::decode(&value.fields()[position])
}

column!(u8, i16, i32, u32, i64, u64, usize: |v| v.number() as Self, |n| Value::Number(*n as i128));
column!(bool: |v| v.number() == 1, |b| Value::Number((*b).into()));
column!(char: |v| u32::decode(v).try_into().unwrap(), |c| u32::from(*c).encode());
column!(F64: |v| v.as_float().into(), |f| Value::float((*f).into()));
column!(String, Symbol: |v| v.text().into(), |s| Value::Text((**s).into()));
column!(Node: |v| Node(field(v, 0)), |n| Constructor::Node.of([n.0.encode()]));
column!(Bits: |v| Bits(field(v, 0)), |b| Constructor::Bits.of([b.0.encode()]));
column!((u32, u32): |v| (field(v, 0), field(v, 1)), |p| Constructor::Pair.of([p.0.encode(), p.1.encode()]));
column!(Option<i32>: |v| v.fields().first().map(i32::decode), |o| match o {
    Some(n) => Constructor::Some.of([n.encode()]),
    None => Constructor::None.of([]),
});

/// Each program with terms declares a `Tree` of its own.
#[allow(unused_macros)]
macro_rules! tree_column {
    () => {
        use terrine_oracle::value::Constructor;
        column!(Tree: |v| match v.fields() {
            [] => Tree::Nil,
            [leaf] => Tree::Leaf(u8::decode(leaf)),
            [left, right, ..] => Tree::Fork(Tree::decode(left).into(), Tree::decode(right).into()),
        }, |tree| match tree {
            Tree::Nil => Constructor::Nil.of([]),
            Tree::Leaf(leaf) => Constructor::Leaf.of([leaf.encode()]),
            Tree::Fork(left, right) => Constructor::Fork.of([left.encode(), right.encode()]),
        });
    };
}

/// A row as Terrine has it.
pub trait Tuple: Clone + Ord + std::hash::Hash {
    fn from_row(row: &[Value]) -> Self;
    fn to_row(&self) -> Row;
}

macro_rules! tuple {
    ($($ty:ident $at:tt),*) => {
        impl<$($ty: Column),*> Tuple for ($($ty,)*) {
            fn from_row(row: &[Value]) -> Self {
                ($($ty::decode(&row[$at]),)*)
            }

            fn to_row(&self) -> Row {
                Row::from([$(self.$at.encode()),*])
            }
        }
    };
}

impl Tuple for () {
    fn from_row(_: &[Value]) -> Self {}

    fn to_row(&self) -> Row {
        Row::from([])
    }
}

tuple!(A 0);
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, D 3);

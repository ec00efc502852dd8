//! The text form of a plan, which is both what the runtime reads and what a person reads in
//! generated code.
//!
//! ```text
//! indexes: [
//!   #0 {relation: 0, key: [1], member: 0}
//!   #1 {relation: 1, key: [0], member: 1, probed}
//! ]
//! ```
//!
//! A field that is false, `None` or an empty list is left out, and one that is true is just its
//! name. `#1` is an entry's position, by which other entries name it. Fields stand in the order of
//! their declaration, so reading a field is one comparison of its name.
//!
//! The codec is derived by the macro `coded!`, and not by serde, because every user would compile
//! serde and a format for it twice, once for the macro and once for the runtime, and serde's own
//! derive macro besides.

mod derive;
mod reader;
mod writer;

use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

pub(crate) use derive::coded;
pub use reader::Malformed;
pub(crate) use reader::Reader;
pub(crate) use writer::Writer;

use crate::tables::Plan;

/// A value that a plan can hold.
pub(crate) trait Codec: Sized {
    /// Whether each such value in a list gets a line of its own.
    const IS_RECORD: bool = false;

    fn write(&self, out: &mut Writer);

    fn read(input: &mut Reader<'_>) -> Result<Self, Malformed>;

    /// Writes the value as a field, or nothing if a reader will assume the value.
    #[inline]
    fn write_field(&self, name: &str, out: &mut Writer) {
        out.label(name);
        self.write(out);
    }

    #[inline(never)]
    fn read_field(name: &'static str, input: &mut Reader<'_>) -> Result<Self, Malformed> {
        match input.label(name) {
            true => Self::read(input),
            false => Err(input.expected(name)),
        }
    }
}

macro_rules! numbers {
    ($($type:ty)*) => {$(
        impl Codec for $type {
            fn write(&self, out: &mut Writer) {
                out.number(*self as u64);
            }

            fn read(input: &mut Reader<'_>) -> Result<Self, Malformed> {
                // A limit on rows may be compiled on a machine with wider words than the target's.
                Ok(Self::try_from(input.number()?).unwrap_or(Self::MAX))
            }
        }
    )*};
}

numbers!(u8 u32 usize);

impl Codec for bool {
    fn write(&self, out: &mut Writer) {
        out.word(if *self { "true" } else { "false" });
    }

    fn read(input: &mut Reader<'_>) -> Result<Self, Malformed> {
        (input.word().parse()).map_err(|_| input.expected("true or false"))
    }

    fn write_field(&self, name: &str, out: &mut Writer) {
        if *self {
            out.flag(name);
        }
    }

    #[inline(never)]
    fn read_field(name: &'static str, input: &mut Reader<'_>) -> Result<Self, Malformed> {
        Ok(input.label(name))
    }
}

impl Codec for String {
    fn write(&self, out: &mut Writer) {
        out.string(self);
    }

    fn read(input: &mut Reader<'_>) -> Result<Self, Malformed> {
        input.string()
    }
}

impl<T: Codec> Codec for Box<T> {
    const IS_RECORD: bool = T::IS_RECORD;

    fn write(&self, out: &mut Writer) {
        T::write(self, out);
    }

    fn read(input: &mut Reader<'_>) -> Result<Self, Malformed> {
        T::read(input).map(Self::new)
    }
}

/// Within a list, `None` is `_`.
impl<T: Codec> Codec for Option<T> {
    fn write(&self, out: &mut Writer) {
        match self {
            Some(value) => value.write(out),
            None => out.word("_"),
        }
    }

    fn read(input: &mut Reader<'_>) -> Result<Self, Malformed> {
        if input.take(b'_') {
            return Ok(None);
        }
        Ok(Some(T::read(input)?))
    }

    fn write_field(&self, name: &str, out: &mut Writer) {
        if let Some(value) = self {
            out.label(name);
            value.write(out);
        }
    }

    #[inline(never)]
    fn read_field(name: &'static str, input: &mut Reader<'_>) -> Result<Self, Malformed> {
        if !input.label(name) {
            return Ok(None);
        }
        Ok(Some(T::read(input)?))
    }
}

impl<T: Codec> Codec for Vec<T> {
    const IS_RECORD: bool = T::IS_RECORD;

    fn write(&self, out: &mut Writer) {
        out.list(self.len(), T::IS_RECORD, &|at, out| self[at].write(out));
    }

    fn read(input: &mut Reader<'_>) -> Result<Self, Malformed> {
        let mut all = Self::new();
        input.list(&mut |input| {
            all.push(T::read(input)?);
            Ok(())
        })?;
        Ok(all)
    }

    fn write_field(&self, name: &str, out: &mut Writer) {
        if !self.is_empty() {
            out.label(name);
            self.write(out);
        }
    }

    #[inline(never)]
    fn read_field(name: &'static str, input: &mut Reader<'_>) -> Result<Self, Malformed> {
        match input.label(name) {
            true => Self::read(input),
            false => Ok(Self::new()),
        }
    }
}

impl fmt::Display for Plan {
    // Only the compiler writes plans. `#[inline]` here and on each `write` leaves that code out of
    // the copy of this crate that is built for the runtime.
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = Writer::default();
        self.write(&mut out);
        f.write_str(&out.finish())
    }
}

impl FromStr for Plan {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let mut input = Reader::new(text);
        let plan = Self::read(&mut input)?;
        input.finish().map(|()| plan)
    }
}

/// A plan as generated code holds it: text that is read when the first instance is made.
pub struct EmbeddedPlan {
    /// Behind a second reference, so that the text can lie in a codegen unit of its own.
    text: &'static &'static str,
    plan: OnceLock<Plan>,
}

impl EmbeddedPlan {
    #[must_use]
    pub const fn new(text: &'static &'static str) -> Self {
        Self {
            text,
            plan: OnceLock::new(),
        }
    }

    /// # Panics
    /// If the generated code was edited, or was made by another version of the compiler.
    pub fn get(&self) -> &Plan {
        self.plan.get_or_init(|| match self.text.parse() {
            Ok(plan) => plan,
            Err(fault) => panic!("{fault}; generate the code again with this version of Terrine"),
        })
    }
}

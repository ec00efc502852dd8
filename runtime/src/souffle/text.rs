//! Gives the runtime's own column types, and the enums of generated code, the text forms of the
//! dialect.

use std::any::Any;
use std::hash::Hash;

use terrine_text::cell::{CellKind, SouffleCell};
use terrine_text::form::{self, number_grammar, quote};
pub use terrine_text::form::{Grammar, TextForm, VariantGrammar};

use crate::{F32, F64, Symbol, Term};

/// `quote` puts the symbols in the value between double quotes.
#[inline(never)]
pub fn print(value: &dyn TextForm, out: &mut String, quote: bool) {
    form::print(value, out, quote);
}

pub fn display(value: &dyn TextForm, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
    let mut text = String::new();
    print(value, &mut text, f.alternate());
    f.pad(&text)
}

/// The error is worded to follow the text.
pub fn parse<T: TextForm>(text: &str) -> Result<T, String> {
    parse_erased(text, T::grammar).map(T::recover)
}

/// Not generic, so that the parser is compiled in this crate, and not in the user's.
#[inline(never)]
fn parse_erased(text: &str, grammar: fn() -> Grammar) -> Result<Box<dyn Any>, String> {
    form::parse(text, grammar)
}

/// Whether the value's text with no quotes parses to the same value.
pub fn reads_back<T: TextForm + PartialEq>(value: &T) -> bool {
    let mut text = String::new();
    print(value, &mut text, false);
    parse::<T>(&text).is_ok_and(|read| read == *value)
}

impl SouffleCell for Symbol {
    const KIND: CellKind = CellKind::Symbol;

    #[inline]
    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.into())
    }

    #[inline]
    fn print(&self, out: &mut String, _: bool) {
        out.push_str(self);
    }
}

macro_rules! floats {
    ($($float:ty: $raw:ty;)*) => {$(
        impl SouffleCell for $float {
            const KIND: CellKind = CellKind::Number;

            fn parse(text: &str) -> Result<Self, String> {
                <$raw>::parse(text).map(Self::exact)
            }

            fn print(&self, out: &mut String, _: bool) {
                self.get().print(out, false);
            }

            // Text would lose the bits that tell one NaN from another.
            fn to_wire(&self) -> Vec<u8> {
                self.get().to_le_bytes().to_vec()
            }

            fn from_wire(bytes: &[u8]) -> Result<Self, String> {
                let bytes = bytes.try_into().map_err(|_| "is no float")?;
                Ok(Self::exact(<$raw>::from_le_bytes(bytes)))
            }
        }

        impl TextForm for $float {
            fn grammar() -> Grammar {
                number_grammar::<Self>()
            }

            fn open(&self, out: &mut String, _: bool) -> Option<(&'static str, Vec<&dyn TextForm>)> {
                self.print(out, false);
                None
            }
        }
    )*};
}

floats! { F32: f32; F64: f64; }

impl TextForm for Symbol {
    fn grammar() -> Grammar {
        Grammar::Leaf(|text| Ok(Box::new(Self::from(text))))
    }

    fn open(
        &self,
        out: &mut String,
        is_quoted: bool,
    ) -> Option<(&'static str, Vec<&dyn TextForm>)> {
        if is_quoted {
            quote(self, out);
        } else {
            out.push_str(self);
        }
        None
    }
}

impl<T: TextForm + Ord + Hash + Send + Sync> TextForm for Term<T> {
    fn grammar() -> Grammar {
        T::grammar()
    }

    fn open(&self, out: &mut String, quote: bool) -> Option<(&'static str, Vec<&dyn TextForm>)> {
        T::open(self, out, quote)
    }

    fn recover(parsed: Box<dyn Any>) -> Self {
        T::recover(parsed).into()
    }
}

/// Gives a generated enum its text form, in fact files and through `FromStr` and `Display`.
#[doc(hidden)]
#[macro_export]
macro_rules! __text_form {
    ($name:ident: $($variant:ident $opening:literal $names:tt ($($index:tt $field:ident: $ty:ty),*)),*) => {
        const _: () = {
            use ::std::{boxed::Box, fmt, option::Option, result::Result, string::String, vec::Vec};
            use $crate::__private::souffle::text::{self, Grammar, TextForm, VariantGrammar};
            use $crate::__private::{CellKind, SouffleCell};

            impl TextForm for $name {
                fn grammar() -> Grammar {
                    const VARIANTS: &[VariantGrammar] = &[$(VariantGrammar {
                        opening: $opening,
                        fields: &[$(<$ty as TextForm>::grammar),*],
                        names: &$names,
                        build: |_fields| Box::new($name::$variant { $($index: _fields.take()),* }),
                    }),*];
                    Grammar::Compound(VARIANTS)
                }

                fn open(&self, _: &mut String, _: bool) -> Option<(&'static str, Vec<&dyn TextForm>)> {
                    Option::Some(match self {$(
                        Self::$variant { $($index: $field),* } => {
                            ($opening, ::std::vec![$($field as &dyn TextForm),*])
                        }
                    )*})
                }
            }

            impl SouffleCell for $name {
                const KIND: CellKind = CellKind::Compound;

                fn parse(cell: &str) -> Result<Self, String> {
                    text::parse(cell)
                }

                fn print(&self, out: &mut String, quote_inner: bool) {
                    text::print(self, out, quote_inner);
                }

                fn reads_back(&self) -> bool {
                    text::reads_back(self)
                }
            }

            impl ::std::str::FromStr for $name {
                type Err = String;

                fn from_str(cell: &str) -> Result<Self, String> {
                    text::parse(cell)
                }
            }

            impl fmt::Display for $name {
                fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                    text::display(self, f)
                }
            }
        };
    };
}

//! Converts between the text of cells and tuples of values, in either of two spellings. This is the
//! only part of reading and writing that is compiled again for each row type, so it is kept small.

use std::any::{Any, TypeId, type_name};
use std::fmt::{Display, Write};
use std::num::ParseIntError;
use std::str::FromStr;

use terrine_text::cell::{SouffleCell, integer_fault, overflows};
use terrine_text::files::cell_type::CellType;
use terrine_text::files::numerals::{may_have_thousands, respelled};
use terrine_text::files::read::Refusal;
use terrine_text::files::split::RowCells;
use terrine_text::form::TextForm;

use super::cell_types;
use crate::encoding::{Column, Domain, HashedRow, WordOrder};
use crate::storage::Word;
use crate::values::SymbolPool;
use crate::{F32, F64, Symbol};

/// Cells are spelled as `FromStr` and `Display` have it.
pub enum Plain {}

/// Cells are spelled as [`SouffleCell`] has it.
pub enum Souffle {}

/// A column type that can be read.
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be read from a fact file")]
pub trait ReadCell<Spelling>: Sized + 'static {
    fn cell_type() -> CellType;

    fn parse(text: &str) -> Result<Self, String>;
}

impl<T: FromStr + 'static> ReadCell<Plain> for T {
    fn cell_type() -> CellType {
        match cell_types::named(type_name::<T>()) {
            CellType::Text if TypeId::of::<T::Err>() == TypeId::of::<ParseIntError>() => {
                CellType::WideInteger
            }
            named => named,
        }
    }

    #[inline(always)]
    fn parse(text: &str) -> Result<Self, String> {
        match text.parse() {
            Ok(value) if as_float(&value).is_some_and(|float| overflows(text, float)) => Err(
                format!("is out of range for `{}`", short_name(type_name::<T>())),
            ),
            Ok(value) => Ok(value),
            Err(error) => Err(explain(text, type_name::<T>(), &error)),
        }
    }
}

impl<T: SouffleCell + TextForm> ReadCell<Souffle> for T {
    fn cell_type() -> CellType {
        cell_types::of_souffle::<T>()
    }

    #[inline]
    fn parse(text: &str) -> Result<Self, String> {
        SouffleCell::parse(text)
    }
}

#[inline]
fn as_float(value: &dyn Any) -> Option<f64> {
    let narrow = value.downcast_ref().map(|&float: &F32| float.get().into());
    narrow.or(value.downcast_ref().map(|&float: &F64| float.get()))
}

fn short_name(name: &str) -> &str {
    let path = name.split('<').next().unwrap_or(name);
    &name[path.rfind("::").map_or(0, |at| at + 2)..]
}

/// `FromStr::Err` need not be printable, so only the usual kinds of error add their own words.
#[cold]
fn explain(text: &str, type_name: &str, error: &dyn Any) -> String {
    let type_name = short_name(type_name);
    if error.is::<ParseIntError>() {
        return integer_fault(text, type_name);
    }
    let detail = (error.downcast_ref::<String>().cloned())
        .or_else(|| error.downcast_ref::<&str>().map(ToString::to_string))
        .or_else(|| (error.downcast_ref::<Box<dyn std::error::Error>>()).map(ToString::to_string));
    let detail = detail.map(|text| format!(": {text}")).unwrap_or_default();
    format!("is not a valid `{type_name}`{detail}")
}

#[inline(never)]
fn read_cell<S, T: ReadCell<S>>(
    record: &RowCells<'_>,
    column: usize,
    symbols: &mut SymbolPool<'_>,
) -> Result<T, Refusal> {
    let text = record.get(column);
    let mut value: Option<T> = None;
    if let Some(symbol) = (&mut value as &mut dyn Any).downcast_mut::<Option<Symbol>>() {
        *symbol = Some(symbols.get(text));
    }
    match value.or_else(|| T::parse(text).ok()) {
        Some(value) => Ok(value),
        None => read_unpadded(text, column),
    }
}

/// Text keeps its padding, since it takes any cell as it is. Other types get this second try, and
/// numbers a third in their plain spelling.
#[cold]
pub(super) fn read_unpadded<S, T: ReadCell<S>>(text: &str, column: usize) -> Result<T, Refusal> {
    let (text, ty) = (text.trim(), T::cell_type());
    T::parse(text)
        .or_else(|cause| match respelled(text, ty) {
            Some(_) if ty.is_integer() && may_have_thousands(text) => {
                Err("may have a separator of thousands; write it with no point".into())
            }
            Some(plain) => T::parse(&plain),
            None => Err(cause),
        })
        .map_err(|cause| Refusal { column, cause })
}

/// A column type that can be written.
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be written to a fact file")]
pub trait WriteCell<Spelling> {
    fn cell_type() -> CellType;

    fn print(&self, out: &mut String, quoted: bool) -> std::fmt::Result;

    /// As [`SouffleCell::reads_back`].
    fn reads_back(&self) -> bool {
        true
    }
}

/// The domain of a column that can be written, whatever its type.
pub trait WriteColumn<Spelling>: WordOrder {
    fn print(&self, word: Word, out: &mut String, quoted: bool) -> std::fmt::Result;
    fn reads_back(&self, word: Word) -> bool;
}

impl<S, T: Ord + WriteCell<S>> WriteColumn<S> for Domain<T> {
    fn print(&self, word: Word, out: &mut String, quoted: bool) -> std::fmt::Result {
        self.with_value(word, |value| value.print(out, quoted))
    }

    fn reads_back(&self, word: Word) -> bool {
        self.with_value(word, T::reads_back)
    }
}

impl<T: Display> WriteCell<Plain> for T {
    fn cell_type() -> CellType {
        cell_types::named(type_name::<T>())
    }

    #[inline]
    fn print(&self, out: &mut String, _: bool) -> std::fmt::Result {
        write!(out, "{self}")
    }
}

impl<T: SouffleCell + TextForm> WriteCell<Souffle> for T {
    fn cell_type() -> CellType {
        cell_types::of_souffle::<T>()
    }

    #[inline]
    fn print(&self, out: &mut String, quoted: bool) -> std::fmt::Result {
        SouffleCell::print(self, out, quoted);
        Ok(())
    }

    fn reads_back(&self) -> bool {
        SouffleCell::reads_back(self)
    }
}

/// A row whose columns can all be read.
#[diagnostic::on_unimplemented(
    message = "rows of type `{Self}` cannot be read from a fact file",
    note = "every column type must implement `FromStr`"
)]
pub trait ReadRow<Spelling>: HashedRow {
    /// One for each column.
    fn types() -> Vec<CellType>;

    /// # Errors
    /// The first cell that does not fit.
    fn parse(record: &RowCells<'_>, symbols: &mut SymbolPool<'_>) -> Result<Self, Refusal>;
}

/// A row whose columns can all be written.
#[diagnostic::on_unimplemented(
    message = "rows of type `{Self}` cannot be written to a fact file",
    note = "every column type must implement `Display` and `Ord`"
)]
pub trait WriteRow<Spelling>: HashedRow {
    /// One for each column.
    fn types() -> Vec<CellType>;

    /// The same domains, with their types erased.
    fn columns(domains: &Self::Domains) -> Vec<&dyn WriteColumn<Spelling>>;
}

/// `ReadRow` with a lifetime. A bound `for<'a> R: Readable<'a>` is checked where a method is
/// called, not where it is declared, even if `R` is not generic.
pub trait Readable<'a>: ReadRow<Plain> {}

impl<R: ReadRow<Plain>> Readable<'_> for R {}

/// The same as [`Readable`], for `WriteRow`.
pub trait Writable<'a>: WriteRow<Plain> {}

impl<R: WriteRow<Plain>> Writable<'_> for R {}

macro_rules! rows {
    ([$($done:tt)*] $next:ident $index:tt $($rest:tt)*) => {
        rows!([$($done)*]);
        rows!([$($done)* $next $index] $($rest)*);
    };
    ([$($T:ident $i:tt)*]) => {
        impl<S, $($T: Column + ReadCell<S>),*> ReadRow<S> for ($($T,)*) {
            fn types() -> Vec<CellType> {
                vec![$($T::cell_type()),*]
            }

            #[inline]
            fn parse(_record: &RowCells<'_>, _symbols: &mut SymbolPool<'_>) -> Result<Self, Refusal> {
                Ok(($(read_cell::<S, $T>(_record, $i, _symbols)?,)*))
            }
        }

        impl<S, $($T: Column + Ord + WriteCell<S>),*> WriteRow<S> for ($($T,)*) {
            fn types() -> Vec<CellType> {
                vec![$($T::cell_type()),*]
            }

            fn columns(_domains: &Self::Domains) -> Vec<&dyn WriteColumn<S>> {
                vec![$(&*_domains.$i as &dyn WriteColumn<S>),*]
            }
        }
    };
}

rows!([]
    C0 0 C1 1 C2 2 C3 3 C4 4 C5 5 C6 6 C7 7 C8 8 C9 9 C10 10 C11 11 C12 12 C13 13 C14 14 C15 15
    C16 16 C17 17 C18 18 C19 19 C20 20 C21 21 C22 22 C23 23 C24 24 C25 25 C26 26 C27 27 C28 28
    C29 29 C30 30 C31 31
);

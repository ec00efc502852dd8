//! The numbers in a table that Soufflé wrote.
//!
//! Soufflé stores each value as the signed integer that has the same bits: the float 1.5 as
//! 1069547520, and the `unsigned` 4294967295 as -1. Terrine stores the values themselves. Neither
//! records a column's type, but they quote differently when they create a table, and SQLite keeps
//! that statement: Soufflé writes `('0' INTEGER`, and Terrine `("0"`.

use rusqlite::{ColumnMetadata, Connection, Result};
use terrine_common::warn;
use terrine_text::files::cell_type::CellType;

use super::database::entry;
use crate::quoted_name;
use crate::source::Source;

/// What the integers of one column stand for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Themselves,
    Unsigned32,
    Unsigned64,
    Float32,
    Float64,
}

impl Meaning {
    /// `ty` is the type that the column is read as. SQLite traces a column to its table through
    /// views and subqueries, but not through a computation.
    pub fn of(
        connection: &Connection,
        column: &ColumnMetadata<'_>,
        ty: CellType,
        source: &Source,
    ) -> Result<Self> {
        let (Some(table), Some(origin)) = (column.table_name(), column.origin_name()) else {
            return Ok(Self::Themselves);
        };
        let is_souffles = table.starts_with('_')
            && entry(connection, table)?.is_some_and(|it| it.definition.contains("('0' INTEGER"));
        Ok(match ty {
            CellType::Unsigned32 if is_souffles => Self::Unsigned32,
            CellType::Unsigned64 if is_souffles => Self::Unsigned64,
            CellType::F32 | CellType::F64 if is_souffles => {
                Self::of_floats(connection, table, origin, source)?
            }
            _ => Self::Themselves,
        })
    }

    /// A column of `number`s may be read as floats too. The size of the integers tells the two
    /// apart, since the bits of a small integer are a subnormal float or a NaN, which are rare in
    /// data. The size also tells Soufflé's word size.
    fn of_floats(
        connection: &Connection,
        table: &str,
        column: &str,
        source: &Source,
    ) -> Result<Self> {
        let (from, value) = (quoted_name(table), quoted_name(column));
        let query = format!(
            "SELECT {value} FROM {from} WHERE typeof({value}) = 'integer' AND {value} != 0"
        );
        let (mut numbers, mut narrow, mut wide) = (0_u64, 0, 0);
        for stored in connection
            .prepare(&query)?
            .query_map([], |row| row.get(0))?
        {
            match Self::suggested_by(stored?) {
                Self::Float32 => narrow += 1,
                Self::Float64 => wide += 1,
                _ => numbers += 1,
            }
        }
        let (meaning, taken_for) = match narrow + wide > numbers {
            true if wide > 0 => (Self::Float64, "the bits of floats"),
            true => (Self::Float32, "the bits of floats"),
            false => (Self::Themselves, "numbers"),
        };
        if numbers > 0 && narrow + wide > 0 {
            warn(&format!(
                "{}: the integers in column {value} of {from} could be numbers or the bits of floats, and are \
                 taken for {taken_for}; a `query` that adds 0 to the column reads numbers",
                source.name()
            ));
        }
        Ok(meaning)
    }

    fn suggested_by(stored: i64) -> Self {
        // These are the NaNs that x86 processors make, with 32 and with 64 bits.
        let (narrow_nan, wide_nan) = (-1 << 22, -1 << 51);
        match stored.unsigned_abs() {
            size if size >= 1 << 52 || stored == wide_nan => Self::Float64,
            size if size >= 1 << 23 && i32::try_from(stored).is_ok() || stored == narrow_nan => {
                Self::Float32
            }
            _ => Self::Themselves,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }

    /// The text of a stored integer, if that is the bits of another value.
    pub fn decode(self, bits: i64) -> Option<String> {
        let narrow = || i32::try_from(bits).ok().map(i32::cast_unsigned);
        Some(match self {
            Self::Themselves => return None,
            Self::Unsigned32 => narrow()?.to_string(),
            Self::Unsigned64 => bits.cast_unsigned().to_string(),
            Self::Float32 => format!("{:?}", f64::from(f32::from_bits(narrow()?))),
            Self::Float64 => format!("{:?}", f64::from_bits(bits.cast_unsigned())),
        })
    }
}

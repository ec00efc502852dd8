//! The numbers in a table that Soufflé wrote.
//!
//! Soufflé stores each value as the signed integer that has the same bits: the float 1.5 as
//! 1069547520, and the `unsigned` 4294967295 as -1. Terrine stores the values themselves. Neither
//! records a column's type, but they quote differently when they create a table, and SQLite keeps
//! that statement: Soufflé writes `('0' INTEGER`, and Terrine `("0"`.

use rusqlite::{ColumnMetadata, Connection, Result};

use super::database::entry;
use crate::files::cell_type::CellType;
use crate::files::sources::quoted_name;

/// The bits of the NaN that x86 processors make, with 32 and with 64 bits.
const NEGATIVE_NANS: [i64; 2] = [-1 << 22, -1 << 51];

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
    pub fn of(connection: &Connection, column: &ColumnMetadata<'_>, ty: CellType) -> Result<Self> {
        let (Some(table), Some(origin)) = (column.table_name(), column.origin_name()) else {
            return Ok(Self::Themselves);
        };
        let is_souffles = table.starts_with('_')
            && entry(connection, table)?.is_some_and(|it| it.definition.contains("('0' INTEGER"));
        Ok(match ty {
            CellType::Unsigned32 if is_souffles => Self::Unsigned32,
            CellType::Unsigned64 if is_souffles => Self::Unsigned64,
            CellType::F32 | CellType::F64 if is_souffles => {
                Self::of_floats(connection, table, origin)?
            }
            _ => Self::Themselves,
        })
    }

    /// The size of the integers tells Soufflé's word size. It also tells a column of `number`s that
    /// is read as floats, since the bits of a small integer are a subnormal float or a NaN.
    fn of_floats(connection: &Connection, table: &str, column: &str) -> Result<Self> {
        let (table, column) = (quoted_name(table), quoted_name(column));
        let query = format!(
            "SELECT coalesce(min({column}), 0), coalesce(max({column}), 0) FROM {table} \
             WHERE typeof({column}) = 'integer'"
        );
        let (least, greatest): (i64, i64) =
            connection.query_row(&query, [], |row| Ok((row.get(0)?, row.get(1)?)))?;
        let size = least.unsigned_abs().max(greatest.unsigned_abs());
        let fits_32_bits = i32::try_from(least).and(i32::try_from(greatest)).is_ok();
        Ok(if size >= 1 << 52 || least == NEGATIVE_NANS[1] {
            Self::Float64
        } else if fits_32_bits && (size >= 1 << 23 || least == NEGATIVE_NANS[0]) {
            Self::Float32
        } else {
            Self::Themselves
        })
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

//! Reads a table, a view or a query.

use std::fmt::Write as _;
use std::{env, io};

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use terrine_common::{Error, warn};
use terrine_staging::Staging;

use super::bits::Meaning;
use super::database::{connect, connect_to_hidden, has_souffles_layout};
use crate::import::Import;
use crate::source::Location;
use crate::{NULL, bytes, quoted_name};

pub(crate) fn read(import: &mut Import<'_, '_>) -> Result<(), Error> {
    let (source, mut download) = (import.source, Staging::default());
    let connection = if let Location::File(path) = &source.location {
        // A connection that cannot write could not undo a write that was interrupted.
        connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE, source)
    } else {
        let failed = |cause| source.unreadable(cause);
        let mut stream = bytes::open(source, "*/*")?.stream;
        let (path, mut copy) = download.scratch(&env::temp_dir()).map_err(failed)?;
        io::copy(&mut stream.bytes, &mut copy).map_err(failed)?;
        connect_to_hidden(&path)
    };
    read_rows(
        &connection.map_err(|cause| source.unreadable(cause))?,
        import,
    )
}

fn read_rows(connection: &Connection, import: &mut Import<'_, '_>) -> Result<(), Error> {
    let (source, table) = (import.source, import.source.option("table"));
    let failed = |cause: rusqlite::Error| source.unreadable(cause);
    connection
        .execute_batch("PRAGMA query_only = ON")
        .map_err(failed)?;
    let query = table.map(|table| format!("SELECT * FROM {}", quoted_name(table)));
    let query = query
        .as_deref()
        .or(source.option("query"))
        .ok_or_else(|| source.unreadable("it needs a `table` or a `query`"))?;
    let mut statement = connection.prepare(query).map_err(failed)?;
    if !statement.readonly() || statement.column_count() == 0 {
        return Err(source.unreadable("the statement must give rows, and change nothing"));
    }
    let found = Vec::from_iter(statement.column_names());
    let places = match table {
        // Soufflé goes by position, and passes over further columns.
        Some(table) if has_souffles_layout(connection, table).map_err(failed)? => {
            import.columns_in_order(&found[..found.len().min(import.types.len())])?
        }
        Some(_) => import.match_columns(&found)?,
        None => import.columns_in_order(&found)?,
    };
    let columns = Vec::from_iter(statement.columns_with_metadata());
    let meanings = (places.iter().zip(import.types))
        .map(|(&place, &ty)| Meaning::of(connection, &columns[place], ty, source));
    let meanings: Vec<_> = meanings.collect::<Result<_, _>>().map_err(failed)?;
    if meanings.iter().any(|meaning| meaning.is_float()) && is_compound(connection, query) {
        warn(&format!(
            "{}: one part of the union has floats that Soufflé stored as bits, so the integers of all \
             its parts are read as such; give each part an `.input` of its own",
            source.name()
        ));
    }
    let mut rows = statement.query([]).map_err(failed)?;
    while let Some(row) = rows.next().map_err(failed)? {
        import.add(|column, _, out| {
            let stored = (row.get_ref(places[column])).map_err(|cause| cause.to_string())?;
            append(stored, meanings[column], out)
        })?;
    }
    Ok(())
}

/// Whether the query, or a view that it reads, combines the rows of several `SELECT`s. SQLite then
/// tells the origin of a column for only one of them.
fn is_compound(connection: &Connection, query: &str) -> bool {
    let plan = connection.prepare(&format!("EXPLAIN QUERY PLAN {query}"));
    plan.is_ok_and(|mut plan| {
        let steps = plan.query_map([], |row| row.get::<_, String>("detail"));
        (steps.into_iter().flatten().flatten()).any(|step| step.contains("UNION"))
    })
}

fn append(stored: ValueRef<'_>, meaning: Meaning, out: &mut String) -> Result<(), String> {
    match stored {
        ValueRef::Null => return Err(NULL.into()),
        ValueRef::Blob(_) => return Err("it is a BLOB; select its `hex()`".into()),
        ValueRef::Integer(value) => match meaning.decode(value) {
            Some(text) => out.push_str(&text),
            None => _ = write!(out, "{value}"),
        },
        ValueRef::Real(value) => _ = write!(out, "{value:?}"),
        ValueRef::Text(text) => {
            out.push_str(str::from_utf8(text).map_err(|_| "it is not valid UTF-8")?)
        }
    }
    Ok(())
}

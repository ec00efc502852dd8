//! PostgreSQL. Values travel as text, so a column of any type can be read.

mod session;
mod tls;

use std::io::Cursor;
use std::pin::pin;

use futures_util::{SinkExt, StreamExt};
use tokio_postgres::SimpleQueryMessage;
use tokio_postgres::types::Type;

use self::session::Session;
use super::export::{Export, Fault};
use super::import::Import;
use super::source::{Location, Source};
use super::unsaved::{Transaction, Unsaved};
use super::{NULL, quoted_name};
use crate::Error;
use crate::files::cell_type::CellType;

const ROWS_AT_ONCE: usize = 1024;
const BYTES_AT_ONCE: usize = 64 << 10;

/// The server would cut a longer name short, and so might take it for another.
const MOST_NAME_BYTES: usize = 63;

fn table_name(source: &Source, table: &str) -> Result<String, String> {
    let parts = Vec::from_iter(source.option("schema").into_iter().chain([table]));
    if parts.iter().any(|part| part.len() > MOST_NAME_BYTES) {
        return Err(format!("a name has at most {MOST_NAME_BYTES} bytes"));
    }
    Ok(Vec::from_iter(parts.into_iter().map(quoted_name)).join("."))
}

pub(super) fn read(import: &mut Import<'_, '_>) -> Result<(), Error> {
    let (source, table) = (import.source, import.source.option("table"));
    let failed = |cause: String| source.unreadable(cause);
    let query = match table {
        Some(table) => format!(
            "SELECT * FROM {}",
            table_name(source, table).map_err(failed)?
        ),
        None => source
            .option("query")
            .ok_or_else(|| source.unreadable("it needs a `table` or a `query`"))?
            .into(),
    };
    let session = Session::open(source).map_err(failed)?;
    session
        .execute("BEGIN READ ONLY; SET LOCAL extra_float_digits = 3")
        .map_err(failed)?;
    // Preparing also refuses a second statement.
    let statement = session
        .wait(session.client.prepare(&query))
        .map_err(failed)?;
    let found = Vec::from_iter(statement.columns().iter().map(|column| column.name()));
    let places = if table.is_some() {
        import.match_columns(&found)?
    } else {
        import.columns_in_order(&found)?
    };
    let messages = session
        .wait(session.client.simple_query_raw(&query))
        .map_err(failed)?;
    let mut batches = pin!(messages.ready_chunks(ROWS_AT_ONCE));
    while let Some(batch) = session
        .wait(async { Ok(batches.next().await) })
        .map_err(failed)?
    {
        for message in batch {
            let SimpleQueryMessage::Row(row) =
                message.map_err(|error| failed(session::describe(&error)))?
            else {
                continue;
            };
            import.add(|column, _, out| {
                let text = row
                    .try_get(places[column])
                    .map_err(|error| session::describe(&error))?;
                out.push_str(match text.ok_or(NULL)? {
                    flag if *statement.columns()[places[column]].type_() == Type::BOOL => {
                        if flag == "t" { "true" } else { "false" }
                    }
                    text => text,
                });
                Ok(())
            })?;
        }
    }
    Ok(())
}

impl Transaction for Session {
    fn commit(self: Box<Self>) -> Result<(), Error> {
        self.execute("COMMIT")
            .map_err(|cause| self.source.unwritable(cause))
    }
}

/// A table that exists keeps its types, indexes and grants.
pub(super) fn write(export: &Export<'_>, unsaved: &mut Unsaved) -> Result<(), Error> {
    let target = export.source;
    let failed = |cause: String| target.unwritable(cause);
    let table = table_name(target, export.table()?).map_err(failed)?;
    let key = match &target.location {
        Location::Url(url) => url.clone(),
        _ => String::new(),
    };
    let session = unsaved.transaction(key, |_| {
        let session = Session::open(target).map_err(failed)?;
        // A deferred constraint must fail before any other target is committed.
        session
            .execute("BEGIN; SET CONSTRAINTS ALL IMMEDIATE")
            .map(|()| session)
            .map_err(failed)
    })?;
    let names = Vec::from_iter(
        (0..export.types.len()).map(|column| quoted_name(&export.column_name(column))),
    );
    let columns = Vec::from_iter(
        names
            .iter()
            .zip(export.types)
            .map(|(name, &ty)| format!("{name} {} NOT NULL", sql_type(ty))),
    );
    let exists = session.wait(session.client.query_opt(
        "SELECT 1 WHERE to_regclass($1::text) IS NOT NULL",
        &[&table],
    ));
    let clear = match exists.map_err(failed)? {
        // The lock keeps two writers from mixing their rows.
        Some(_) => format!("LOCK TABLE {table} IN EXCLUSIVE MODE; DELETE FROM {table}"),
        None => format!("CREATE TABLE {table} ({})", columns.join(", ")),
    };
    session.execute(&clear).map_err(failed)?;
    let list = if names.is_empty() {
        String::new()
    } else {
        format!("({})", names.join(", "))
    };
    let mut sink = pin!(
        session
            .wait(
                session
                    .client
                    .copy_in(&format!("COPY {table} {list} FROM STDIN"))
            )
            .map_err(failed)?
    );
    let mut bytes = Vec::new();
    export.for_each(|cells| {
        append_row(cells, &mut bytes)?;
        if bytes.len() >= BYTES_AT_ONCE {
            session
                .wait(sink.send(Cursor::new(std::mem::take(&mut bytes))))
                .map_err(Fault::Target)?;
        }
        Ok(())
    })?;
    session
        .wait(sink.send(Cursor::new(bytes)))
        .map_err(failed)?;
    session.wait(sink.finish()).map(drop).map_err(failed)
}

fn sql_type(ty: CellType) -> &'static str {
    match ty {
        CellType::Int32 => "integer",
        CellType::Int64 => "bigint",
        CellType::WideInteger => "numeric",
        CellType::F32 => "real",
        CellType::F64 => "double precision",
        CellType::Boolean => "boolean",
        CellType::Text | CellType::Term(_) => "text",
    }
}

/// In the text format of `COPY`.
fn append_row(cells: &[String], out: &mut Vec<u8>) -> Result<(), Fault> {
    for (column, cell) in cells.iter().enumerate() {
        out.extend((column > 0).then_some(b'\t'));
        for byte in cell.bytes() {
            match byte {
                0 => {
                    return Err(Fault::Cell(
                        column,
                        "PostgreSQL's text cannot hold the character NUL".into(),
                    ));
                }
                b'\\' => out.extend(b"\\\\"),
                b'\t' => out.extend(b"\\t"),
                b'\n' => out.extend(b"\\n"),
                b'\r' => out.extend(b"\\r"),
                _ => out.push(byte),
            }
        }
    }
    out.push(b'\n');
    Ok(())
}

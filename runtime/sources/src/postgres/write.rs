//! Creates a table or replaces its rows. A table that exists keeps its types, indexes and grants.

use std::io::Cursor;
use std::pin::pin;

use futures_util::SinkExt;
use terrine_common::Error;
use terrine_text::files::cell_type::CellType;
use terrine_text::files::unsaved::{Database, Transaction, Unsaved};

use super::connect::connect;
use super::merge::{Merge, NEW_ROWS};
use super::session::{Session, table_name};
use crate::export::{Export, Fault};
use crate::quoted_name;
use crate::source::Location;

const BYTES_AT_ONCE: usize = 64 << 10;

impl Transaction for Session {
    /// Constraints wait until all tables are written, as one table may refer to another's new rows.
    /// They must still fail before any other target is committed.
    fn check(&self) -> Result<(), Error> {
        self.execute("SET CONSTRAINTS ALL IMMEDIATE")
            .map_err(|cause| self.source.unwritable(cause))
    }

    fn commit(self: Box<Self>) -> Result<(), Error> {
        self.execute("COMMIT")
            .map_err(|cause| self.source.unwritable(cause))
    }
}

pub(crate) fn write(export: &Export<'_>, unsaved: &mut Unsaved) -> Result<(), Error> {
    let target = export.source;
    let failed = |cause: String| target.unwritable(cause);
    let table = table_name(target, export.table()?).map_err(failed)?;
    let database = Database::Url(match &target.location {
        Location::Url(url) => url.clone(),
        _ => String::new(),
    });
    let session = unsaved.transaction(&database, |_| {
        let session = connect(target).map_err(failed)?;
        session
            .execute("BEGIN; SET CONSTRAINTS ALL DEFERRED")
            .map_err(failed)?;
        Ok(session)
    })?;
    let names = Vec::from_iter(
        (0..export.types.len()).map(|column| quoted_name(&export.column_name(column))),
    );
    let statements = Statements::new(session, &table, &names, export.types).map_err(failed)?;
    session.execute(&statements.before).map_err(failed)?;
    copy(session, &statements.copy, export)?;
    session.execute(&statements.after).map_err(failed)?;
    // The id is the same with or without a schema in the name.
    let query = "SELECT to_regclass($1::text)::oid";
    let id: u32 = session
        .wait(session.client.query_one(query, &[&table]))
        .map_err(failed)?
        .get(0);
    (unsaved.claim_table(database, id.to_string())).map_err(|cause| target.unwritable(cause))
}

/// The SQL that gives a table its new rows.
struct Statements {
    before: String,
    copy: String,
    after: String,
}

impl Statements {
    /// Also locks the table, if it exists.
    fn new(
        session: &Session,
        table: &str,
        names: &[String],
        types: &[CellType],
    ) -> Result<Self, String> {
        let query = "SELECT to_regclass($1::text) IS NOT NULL";
        let exists: bool = session
            .wait(session.client.query_one(query, &[&table]))?
            .get(0);
        let list = names.join(", ");
        let copy_to = |table: &str| match names {
            [] => format!("COPY {table} FROM STDIN"),
            _ => format!("COPY {table} ({list}) FROM STDIN"),
        };
        if exists {
            // The lock keeps two writers from mixing their rows.
            session.execute(&format!("LOCK TABLE {table} IN EXCLUSIVE MODE"))?;
        }
        if let Some(merge) = Merge::if_needed(session, table, names)? {
            return Ok(Self {
                before: merge.before(),
                copy: copy_to(NEW_ROWS),
                after: merge.after(),
            });
        }
        let column = |(name, &ty)| format!("{name} {} NOT NULL", sql_type(ty));
        let columns = Vec::from_iter(names.iter().zip(types).map(column)).join(", ");
        Ok(Self {
            before: match exists {
                true => format!("DELETE FROM {table}"),
                false => format!("CREATE TABLE {table} ({columns})"),
            },
            copy: copy_to(table),
            after: String::new(),
        })
    }
}

fn copy(session: &Session, statement: &str, export: &Export<'_>) -> Result<(), Error> {
    let failed = |cause: String| export.source.unwritable(cause);
    let mut sink = pin!(
        session
            .wait(session.client.copy_in(statement))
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
        CellType::Int64 | CellType::Unsigned32 => "bigint",
        CellType::WideInteger | CellType::Unsigned64 => "numeric",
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

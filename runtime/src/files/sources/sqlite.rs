//! SQLite. In Soufflé's layout a relation `R` is a table `_R`, whose symbols are ids in
//! `__SymbolTable`, and a view `R` that has their text.

use std::fmt::Write as _;
use std::path::Path;
use std::{fs, io};

use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, OpenFlags, OptionalExtension, params_from_iter};

use super::export::{Export, Fault};
use super::import::Import;
use super::source::{Location, Source, is_sqlite_uri};
use super::unsaved::{Transaction, Unsaved};
use super::{NULL, bytes, quoted_name};
use crate::Error;
use crate::files::cell_type::CellType;
use crate::files::staged::Staged;

const SYMBOLS: &str = "__SymbolTable";

pub(super) fn read(import: &mut Import<'_, '_>) -> Result<(), Error> {
    let source = import.source;
    if let Location::File(path) = &source.location {
        return read_file(path, import);
    }
    let (mut stream, failed) = (bytes::open(source, "*/*")?.0, |cause| {
        source.unreadable(cause)
    });
    let folder = tempfile::tempdir().map_err(failed)?;
    let copy = folder.path().join("download");
    io::copy(
        &mut stream.bytes,
        &mut fs::File::create(&copy).map_err(failed)?,
    )
    .map_err(failed)?;
    read_file(&copy, import)
}

fn connect(path: &Path, flags: OpenFlags, source: &Source) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_URI)?;
    connection.busy_timeout(source.patience())?;
    Ok(connection)
}

/// `table` or `view`, if there is one of that name.
fn kind_of(connection: &Connection, name: &str) -> rusqlite::Result<Option<String>> {
    let query = "SELECT type FROM sqlite_master WHERE type IN ('table', 'view') AND name = ? COLLATE NOCASE";
    connection
        .query_row(query, [name], |row| row.get(0))
        .optional()
}

fn has_souffles_layout(connection: &Connection, name: &str) -> rusqlite::Result<bool> {
    Ok(kind_of(connection, name)?.as_deref() == Some("view")
        && kind_of(connection, &format!("_{name}"))?.is_some()
        && kind_of(connection, SYMBOLS)?.is_some())
}

fn read_file(path: &Path, import: &mut Import<'_, '_>) -> Result<(), Error> {
    let (source, table) = (import.source, import.source.option("table"));
    let failed = |cause: rusqlite::Error| source.unreadable(cause);
    // A connection that cannot write could not undo a write that was interrupted.
    let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE, source).map_err(failed)?;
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
    let found = statement.column_names();
    let places = match table {
        // Soufflé goes by position, and passes over further columns.
        Some(table) if has_souffles_layout(&connection, table).map_err(failed)? => {
            import.columns_in_order(&found[..found.len().min(import.types.len())])?
        }
        Some(_) => import.match_columns(&found)?,
        None => import.columns_in_order(&found)?,
    };
    let mut rows = statement.query([]).map_err(failed)?;
    while let Some(row) = rows.next().map_err(failed)? {
        import.add(|column, _, out| {
            match row
                .get_ref(places[column])
                .map_err(|cause| cause.to_string())?
            {
                ValueRef::Null => return Err(NULL.into()),
                ValueRef::Blob(_) => return Err("it is a BLOB; select its `hex()`".into()),
                ValueRef::Integer(value) => _ = write!(out, "{value}"),
                ValueRef::Real(value) => _ = write!(out, "{value:?}"),
                ValueRef::Text(text) => {
                    out.push_str(str::from_utf8(text).map_err(|_| "it is not valid UTF-8")?)
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}

struct Writing {
    connection: Connection,
    /// The first that was written.
    target: Source,
}

impl Transaction for Writing {
    fn commit(self: Box<Self>) -> Result<(), Error> {
        self.connection
            .execute_batch("COMMIT")
            .map_err(|cause| self.target.unwritable(cause))
    }
}

impl Writing {
    /// A new database is made beside its place, so that a failure leaves nothing.
    fn begin(path: &Path, target: &Source, files: &mut Vec<Staged>) -> Result<Self, Error> {
        let (mut path, mut setup) = (path.to_owned(), "");
        if !is_sqlite_uri(&path) && !path.exists() {
            let (staged, _) = Staged::create(&path).map_err(|cause| target.unwritable(cause))?;
            path = staged.path().to_owned();
            files.push(staged);
            setup = "PRAGMA journal_mode = MEMORY;";
        }
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
        let begin = format!(
            "{setup} BEGIN EXCLUSIVE; CREATE TABLE IF NOT EXISTS {SYMBOLS} (id INTEGER PRIMARY KEY, symbol TEXT UNIQUE)"
        );
        let connection = connect(&path, flags, target)
            .and_then(|connection| connection.execute_batch(&begin).map(|()| connection));
        Ok(Self {
            connection: connection.map_err(|cause| target.unwritable(cause))?,
            target: target.clone(),
        })
    }
}

pub(super) fn write(path: &Path, export: &Export<'_>, unsaved: &mut Unsaved) -> Result<(), Error> {
    let (target, name) = (export.source, export.table()?);
    let failed = |cause: rusqlite::Error| target.unwritable(cause);
    if export.types.is_empty() {
        return Err(target.unwritable("SQLite has no tables without columns"));
    }
    let whole = fs::canonicalize(path)
        .or_else(|_| std::path::absolute(path))
        .unwrap_or_default();
    let connection = &unsaved
        .transaction(format!("{whole:?}"), |files| {
            Writing::begin(path, target, files)
        })?
        .connection;
    let hidden = format!("_{name}");
    if hidden.eq_ignore_ascii_case(SYMBOLS)
        || !has_souffles_layout(connection, name).map_err(failed)?
            && kind_of(connection, name)
                .map_err(failed)?
                .or(kind_of(connection, &hidden).map_err(failed)?)
                .is_some()
    {
        return Err(target.unwritable(format!("`{name}` or `{hidden}` is there already, and is not in Soufflé's layout; choose another table")));
    }
    connection
        .execute_batch(&definition(name, export))
        .map_err(failed)?;
    let holes = vec!["?"; export.types.len()].join(", ");
    let prepare = |statement: String| connection.prepare(&statement).map_err(failed);
    let mut insert = prepare(format!(
        "INSERT INTO {} VALUES ({holes})",
        quoted_name(&hidden)
    ))?;
    let mut find_symbol = prepare(format!("SELECT id FROM {SYMBOLS} WHERE symbol = ?"))?;
    let mut add_symbol = prepare(format!("INSERT INTO {SYMBOLS} VALUES (NULL, ?)"))?;
    let mut values = Vec::new();
    export.for_each(|cells| {
        values.clear();
        for (cell, &ty) in cells.iter().zip(export.types) {
            values.push(match ty {
                CellType::Text | CellType::Term(_) => Value::Integer(
                    match find_symbol.query_row([cell], |row| row.get(0)).optional()? {
                        Some(id) => id,
                        None => add_symbol.insert([cell])?,
                    },
                ),
                _ => number(cell, ty).unwrap_or_else(|| Value::Text(cell.clone())),
            });
        }
        insert
            .execute(params_from_iter(&values))
            .map(drop)
            .map_err(Fault::from)
    })
}

/// None for one that SQLite would round or turn into NULL.
fn number(cell: &str, ty: CellType) -> Option<Value> {
    match ty {
        CellType::Boolean => Some(Value::Integer((cell == "true").into())),
        CellType::F32 | CellType::F64 => cell
            .parse()
            .ok()
            .filter(|value: &f64| !value.is_nan())
            .map(Value::Real),
        _ => cell.parse().ok().map(Value::Integer),
    }
}

/// Replaces a relation's table and view, whose columns may have changed.
fn definition(name: &str, export: &Export<'_>) -> String {
    let (view, table) = (quoted_name(name), quoted_name(&format!("_{name}")));
    let (mut stored, mut shown, mut joins) = (Vec::new(), Vec::new(), String::new());
    for (column, ty) in export.types.iter().enumerate() {
        let (own, mut value) = (format!("\"{column}\""), format!("r.\"{column}\""));
        if let CellType::Text | CellType::Term(_) = ty {
            _ = write!(
                joins,
                " JOIN {SYMBOLS} AS s{column} ON s{column}.id = {value}"
            );
            value = format!("s{column}.symbol");
        }
        stored.push(match ty {
            // With no declared type, SQLite keeps the digits of a large integer, and the sign of a
            // zero.
            CellType::WideInteger | CellType::F32 | CellType::F64 => own,
            _ => own + " INTEGER",
        });
        shown.push(format!(
            "{value} AS {}",
            quoted_name(&export.column_name(column))
        ));
    }
    let (stored, shown) = (stored.join(", "), shown.join(", "));
    format!(
        "DROP VIEW IF EXISTS {view}; DROP TABLE IF EXISTS {table}; CREATE TABLE {table} ({stored}); \
             CREATE VIEW {view} AS SELECT {shown} FROM {table} AS r{joins}"
    )
}

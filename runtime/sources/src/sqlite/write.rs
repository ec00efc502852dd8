//! Writes a relation in Soufflé's layout. The other tables of the database stay as they are, and so
//! do the indexes and triggers that the user has put on the relation.

use std::ffi::OsString;
use std::fmt::Write as _;
use std::path::{Path, PathBuf};
use std::{fs, io};

use rusqlite::config::DbConfig;
use rusqlite::types::Value;
use rusqlite::{Connection, OpenFlags, OptionalExtension, params_from_iter};
use terrine_common::Error;
use terrine_staging::FileId;
use terrine_text::files::cell_type::CellType;
use terrine_text::files::unsaved::{Database, Transaction, Unsaved};

use super::database::{SYMBOLS, connect, connect_to_hidden, entry, has_souffles_layout};
use crate::export::{Export, Fault};
use crate::quoted_name;
use crate::source::{Source, is_sqlite_uri};

type Cause = Box<dyn std::error::Error>;

struct Writing {
    connection: Connection,
    /// The first output that went to the database, which names it in messages.
    target: Source,
    /// Where the database will be, if it is new and is still a hidden file.
    new_path: Option<PathBuf>,
}

impl Writing {
    /// A new database is made beside its place, so that a failure leaves nothing.
    fn begin(path: &Path, target: &Source, unsaved: &mut Unsaved) -> Result<Self, Cause> {
        let (connection, new_path) = if is_sqlite_uri(path) || path.exists() {
            let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
            let connection = connect(path, flags, target)?;
            if let Some(file) = connection.path().filter(|file| !file.is_empty()) {
                unsaved.claim_database(FileId::of(file.as_ref())?)?;
            }
            (connection, None)
        } else {
            let opened = unsaved.claim_database(FileId::of(path)?)?.create(path)?;
            let [hidden, new_path] = opened.paths.ok_or("it is not a regular file")?;
            (connect_to_hidden(&hidden)?, Some(new_path))
        };
        // With foreign keys on, emptying a table could delete rows of the user's own tables.
        connection.execute_batch(&format!(
            "PRAGMA foreign_keys = OFF; BEGIN EXCLUSIVE; \
             CREATE TABLE IF NOT EXISTS {SYMBOLS} (id INTEGER PRIMARY KEY, symbol TEXT UNIQUE)"
        ))?;
        Ok(Self {
            connection,
            target: target.clone(),
            new_path,
        })
    }
}

impl Transaction for Writing {
    fn check(&self) -> Result<(), Error> {
        match &self.new_path {
            Some(path) if path.exists() => {
                Err((self.target).unwritable("another process has created it meanwhile"))
            }
            _ => Ok(()),
        }
    }

    fn commit(self: Box<Self>) -> Result<(), Error> {
        if let Some(path) = &self.new_path {
            remove_journals(path).map_err(|cause| self.target.unwritable(cause))?;
        }
        self.connection
            .execute_batch("COMMIT")
            .map_err(|cause| self.target.unwritable(cause))
    }
}

/// Removes the journals that a deleted database has left at this path. SQLite would take them for
/// the new database's own, and would replay the old pages over the new tables.
fn remove_journals(database: &Path) -> io::Result<()> {
    ["-wal", "-shm", "-journal"].iter().try_for_each(|suffix| {
        let journal = OsString::from_iter([database.as_os_str(), suffix.as_ref()]);
        fs::remove_file(&journal).or_else(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Ok(()),
            kind => {
                let message = format!("cannot remove the stale {}: {cause}", journal.display());
                Err(io::Error::new(kind, message))
            }
        })
    })
}

pub(crate) fn write(path: &Path, export: &Export<'_>, unsaved: &mut Unsaved) -> Result<(), Error> {
    let (target, name) = (export.source, export.table()?);
    let failed = |cause: rusqlite::Error| target.unwritable(cause);
    if export.types.is_empty() {
        return Err(target.unwritable("SQLite has no tables without columns"));
    }
    let database = match is_sqlite_uri(path) {
        true => Database::Url(path.display().to_string()),
        false => Database::File(FileId::of(path).map_err(|cause| target.unwritable(cause))?),
    };
    // SQLite ignores the case of names, but only in ASCII.
    (unsaved.claim_table(database.clone(), name.to_ascii_lowercase()))
        .map_err(|cause| target.unwritable(cause))?;
    let writing = unsaved.transaction(&database, |unsaved| {
        Writing::begin(path, target, unsaved).map_err(|cause| target.unwritable(cause))
    })?;
    let (connection, hidden) = (&writing.connection, format!("_{name}"));
    make_empty(connection, name, export).map_err(|cause| target.unwritable(cause))?;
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

/// Leaves the relation with an empty table and a view that fit its columns.
fn make_empty(connection: &Connection, name: &str, export: &Export<'_>) -> Result<(), Cause> {
    let hidden = format!("_{name}");
    let old = [entry(connection, &hidden)?, entry(connection, name)?];
    let is_foreign = old.iter().any(Option::is_some) && !has_souffles_layout(connection, name)?;
    if is_foreign || hidden.eq_ignore_ascii_case(SYMBOLS) {
        return Err(format!(
            "`{name}` or `{hidden}` is there already, and is not in Soufflé's layout; choose another table"
        )
        .into());
    }
    let (view, table, new) = (
        quoted_name(name),
        quoted_name(&hidden),
        definitions(name, export),
    );
    if old.map(|entry| entry.map(|entry| entry.definition)) == new.clone().map(Some) {
        return Ok(connection.execute_batch(&format!("DELETE FROM {table}"))?);
    }
    let query = "SELECT type, name, sql FROM sqlite_master WHERE type IN ('index', 'trigger') \
        AND sql IS NOT NULL AND tbl_name COLLATE NOCASE IN (?, ?)";
    let additions: Vec<(String, String, String)> = (connection.prepare(query)?)
        .query_map([name, &hidden], |row| row.try_into())?
        .collect::<Result<_, _>>()?;
    connection.execute_batch(&format!(
        "DROP VIEW IF EXISTS {view}; DROP TABLE IF EXISTS {table}; {}",
        new.join("; ")
    ))?;
    // Otherwise SQLite would take the quoted name of a column that is gone for a string.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DDL, false)?;
    for (kind, addition, statement) in additions {
        connection.execute_batch(&statement).map_err(|cause| {
            format!(
                "its {kind} `{addition}` does not fit the new columns, so drop that first: {cause}"
            )
        })?;
    }
    Ok(())
}

/// The statements that make a relation's table and its view.
fn definitions(name: &str, export: &Export<'_>) -> [String; 2] {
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
            CellType::WideInteger | CellType::Unsigned64 | CellType::F32 | CellType::F64 => own,
            _ => own + " INTEGER",
        });
        shown.push(format!(
            "{value} AS {}",
            quoted_name(&export.column_name(column))
        ));
    }
    let (stored, shown) = (stored.join(", "), shown.join(", "));
    [
        format!("CREATE TABLE {table} ({stored})"),
        format!("CREATE VIEW {view} AS SELECT {shown} FROM {table} AS r{joins}"),
    ]
}

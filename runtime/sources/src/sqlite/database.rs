//! Opens a database, and tells what is in it.

use std::path::Path;

use rusqlite::{Connection, OpenFlags, OptionalExtension, Result};

use crate::source::Source;

pub(super) const SYMBOLS: &str = "__SymbolTable";

pub(super) fn connect(path: &Path, flags: OpenFlags, source: &Source) -> Result<Connection> {
    let connection = Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_URI)?;
    connection.busy_timeout(source.patience())?;
    Ok(connection)
}

/// Opens a hidden file of this process. No other process uses the file, and on some systems
/// SQLite's locks would clash with the lock that keeps it from being swept. In the exclusive mode,
/// SQLite also needs no shared memory for a database that was last used with a write-ahead log.
pub(super) fn connect_to_hidden(path: &Path) -> Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE;
    let connection = if cfg!(unix) {
        Connection::open_with_flags_and_vfs(path, flags, "unix-none")?
    } else {
        Connection::open_with_flags(path, flags)?
    };
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = MEMORY")?;
    Ok(connection)
}

/// A table or a view.
pub(super) struct Entry {
    pub is_view: bool,
    /// The statement that made it.
    pub definition: String,
}

pub(super) fn entry(connection: &Connection, name: &str) -> Result<Option<Entry>> {
    let query = "SELECT type = 'view', sql FROM sqlite_master \
        WHERE type IN ('table', 'view') AND name = ? COLLATE NOCASE";
    let entry = connection.query_row(query, [name], |row| {
        Ok(Entry {
            is_view: row.get(0)?,
            definition: row.get(1)?,
        })
    });
    entry.optional()
}

pub(super) fn has_souffles_layout(connection: &Connection, name: &str) -> Result<bool> {
    Ok(entry(connection, name)?.is_some_and(|entry| entry.is_view)
        && entry(connection, &format!("_{name}"))?.is_some()
        && entry(connection, SYMBOLS)?.is_some())
}

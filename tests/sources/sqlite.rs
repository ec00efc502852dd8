//! SQLite databases that other programs have made or changed.

use std::fs;

use rusqlite::Connection;
use terrine::{F32, Source};

use crate::{Folder, assert_fails, in_child, read, store, task};

fn open(folder: &Folder, statements: &str) -> Connection {
    let connection = Connection::open(folder.path("x.db")).unwrap();
    connection.execute_batch(statements).unwrap();
    connection
}

fn table(folder: &Folder, name: &str) -> Source {
    Source::sqlite(folder.path("x.db")).table(name)
}

#[test]
fn a_new_database_ignores_the_log_of_a_deleted_one() {
    let folder = Folder::new();
    let old = open(&folder, "PRAGMA journal_mode = WAL; CREATE TABLE old (x)");
    let log = fs::read(folder.path("x.db-wal")).unwrap();
    drop(old);
    fs::remove_file(folder.path("x.db")).unwrap();
    folder.file("x.db-wal", log);
    store!(edge, [(1, 2)], table(&folder, "e")).unwrap();
    assert_eq!(read!(edge, table(&folder, "e")).unwrap(), [(1, 2)]);
}

#[test]
fn the_users_indexes_and_tables_outlast_a_rewrite() {
    let folder = Folder::new();
    store!(edge, [(1, 2)], table(&folder, "e")).unwrap();
    let user = open(
        &folder,
        r#"CREATE UNIQUE INDEX mine ON _e ("1");
        CREATE TABLE notes (target REFERENCES _e ("1") ON DELETE CASCADE); INSERT INTO notes VALUES (2)"#,
    );
    let query = "SELECT count(*) FROM sqlite_master, notes WHERE name = 'mine'";
    let is_whole = || user.query_row(query, [], |row| row.get(0)) == Ok(1);
    store!(edge, [(3, 2)], table(&folder, "e")).unwrap();
    assert!(is_whole());
    store!(guest, [(4, 2)], table(&folder, "e")).unwrap();
    assert!(is_whole());
    assert_fails(
        store!(word, [("a".into(),)], table(&folder, "e")),
        "its index `mine`",
    );
    assert_eq!(read!(guest, table(&folder, "e")).unwrap(), [(4, 2)]);
}

/// With the statements that Soufflé uses.
fn as_souffle_writes(rows: &str) -> Folder {
    let folder = Folder::new();
    let statements = format!(
        "CREATE TABLE IF NOT EXISTS '_r' ('0' INTEGER,'1' INTEGER);
        CREATE VIEW IF NOT EXISTS 'r' AS SELECT '_r'.'0' AS 'count','_r'.'1' AS 'level' FROM '_r';
        CREATE TABLE IF NOT EXISTS '__SymbolTable' (id INTEGER PRIMARY KEY, symbol TEXT UNIQUE);
        INSERT INTO '_r' VALUES {rows}"
    );
    open(&folder, &statements);
    folder
}

#[test]
fn souffles_floats_and_unsigned_numbers_are_read_as_values() {
    let rows = [(7, F32::new(-0.1)), (u32::MAX, F32::new(1.5))];
    let narrow = format!(
        "(7, {}), (-1, {})",
        (-0.1_f32).to_bits() as i32,
        1.5_f32.to_bits()
    );
    let wide = format!(
        "(7, {}), (4294967295, {})",
        (-0.1_f64).to_bits() as i64,
        1.5_f64.to_bits()
    );
    for stored in [narrow, wide] {
        let folder = as_souffle_writes(&stored);
        assert_eq!(read!(reading, table(&folder, "r")).unwrap(), rows);
        let query = Source::sqlite(folder.path("x.db")).query("SELECT * FROM r WHERE count = 7");
        assert_eq!(read!(reading, query).unwrap(), rows[..1]);
        store!(reading, rows, table(&folder, "r")).unwrap();
        assert_eq!(read!(reading, table(&folder, "r")).unwrap(), rows);
    }
}

#[test]
fn integers_that_are_no_bits_keep_their_values() {
    let folder = as_souffle_writes("(1, -3), (2, 10000000)");
    assert_eq!(
        read!(reading, table(&folder, "r")).unwrap(),
        [(1, F32::new(-3.0)), (2, F32::new(1e7))]
    );
    store!(edge, [(1, 1 << 30)], table(&folder, "own")).unwrap();
    let expected = [(1, F32::new((1 << 30) as f32))];
    assert_eq!(read!(reading, table(&folder, "own")).unwrap(), expected);
}

#[test]
fn columns_that_look_swapped_are_warned_of() {
    if let Some(columns) = task() {
        let folder = Folder::new();
        open(
            &folder,
            &format!("CREATE TABLE g ({columns}); INSERT INTO g VALUES (1, 2)"),
        );
        return assert_eq!(read!(guest, table(&folder, "g")).unwrap().len(), 1);
    }
    let said = in_child("RoomId, GuestId", &[]);
    assert!(
        said.contains("(RoomId, GuestId)") && said.contains("(guest_id, room_id)"),
        "{said}"
    );
    for columns in ["GuestId, RoomId", "ROOM_ID, guest_id", "a, b"] {
        assert_eq!(in_child(columns, &[]), "");
    }
}

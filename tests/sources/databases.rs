//! SQLite and PostgreSQL.

use std::net::TcpListener;
use std::time::Duration;
use std::{env, fs};

use terrine::Source;

use crate::{Folder, assert_fails, awkward_rows, read, store};

fn behaves_as_a_database(database: &Source) {
    let (odd, edges) = (
        database.clone().table("a \"b\"; c"),
        database.clone().table("edges"),
    );
    store!(wide, awkward_rows(), odd).unwrap();
    assert_eq!(read!(wide, odd).unwrap(), awkward_rows());
    for rows in [Vec::from_iter((0..20_000).map(|n| (n, -n))), vec![(1, 2)]] {
        store!(edge, rows.clone(), edges).unwrap();
        assert_eq!(read!(edge, edges).unwrap(), rows);
    }
    let query = |text| read!(edge, database.clone().query(text));
    assert_eq!(
        query("SELECT \"to\", \"from\" * 1.000 FROM edges").unwrap(),
        [(2, 1)]
    );
    assert_fails(
        query("SELECT 1, 2 UNION ALL SELECT 3, NULL"),
        "row 2, column 2 (`to`): it is NULL",
    );
    assert_fails(
        query("SELECT 1.5, 2"),
        "row 1, column 1 (`from`): \"1.5\" is not a valid `i32`",
    );
    assert_fails(query("SELECT 1"), "the relation has 2");
    assert_fails(query("DELETE FROM edges RETURNING 1, 2"), "cannot read");
    assert_fails(query("SELECT 1, 2; DROP TABLE edges"), "cannot read");
    assert_fails(read!(edge, database.clone().table("absent")), "absent");
    assert_eq!(read!(edge, edges).unwrap(), [(1, 2)]);
}

#[test]
fn sqlite_is_read_and_written() {
    let folder = Folder::new();
    let database = Source::sqlite(folder.path("x.db"));
    assert_fails(read!(edge, database.clone().table("edges")), "no such file");
    behaves_as_a_database(&database);
    let stored = database.clone().query("SELECT \"0\", \"1\" FROM _edges");
    assert_eq!(read!(edge, stored).unwrap(), [(1, 2)]);
    assert_fails(
        store!(edge, [(1, 1)], database.table("_edges")),
        "is there already",
    );
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
    assert_fails(
        read!(
            edge,
            Source::sqlite(folder.file("y.db", "1\t2\n")).table("e")
        ),
        "not a database",
    );
}

fn postgres(options: &str) -> Source {
    Source::postgres(&(env::var("TERRINE_TEST_POSTGRES").unwrap() + options))
        .password_env("TERRINE_TEST_PASSWORD")
}

#[test]
#[ignore = "needs the servers of .ci/sources"]
fn postgres_is_read_and_written() {
    behaves_as_a_database(&postgres(""));
    let words = postgres("").schema("public").table("words");
    store!(word, [("old".into(),)], words).unwrap();
    assert_fails(
        store!(word, [("a".into(),), ("b\0".into(),)], words),
        "row 2, column 1",
    );
    assert_eq!(read!(word, words).unwrap(), [("old".into(),)]);
    assert_fails(
        read!(
            edge,
            postgres("").query("SELECT n, 1 / (5000 - n) FROM generate_series(1, 9000) n")
        ),
        "division by zero",
    );
    let slow = postgres("").query("SELECT 1, 2 FROM pg_sleep(600)");
    assert_fails(
        read!(edge, slow.timeout(Duration::from_secs(2))),
        "silent for 2s",
    );
}

#[test]
#[ignore = "needs the servers of .ci/sources"]
fn postgres_is_reached_over_tls_with_a_password() {
    const QUERY: &str = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
    let has_tls = |options: &str| {
        read!(word, postgres(options).query(QUERY)).map(|rows| rows == [("true".into(),)])
    };
    let trusting = format!(
        "?sslmode=verify-full&sslrootcert={}",
        env::var("TERRINE_TEST_CERTIFICATE").unwrap()
    );
    assert!(
        has_tls("").unwrap()
            && has_tls(&trusting).unwrap()
            && !has_tls("?sslmode=disable").unwrap()
    );
    assert_fails(has_tls("?sslmode=verify-full"), "certificate");
    let with = |password: &str| {
        Source::postgres(
            &env::var("TERRINE_TEST_POSTGRES")
                .unwrap()
                .replace('@', &format!(":{password}@")),
        )
        .query(QUERY)
    };
    assert_eq!(read!(word, with("s3cret%2F%40%20word")).unwrap().len(), 1);
    assert_fails(
        read!(word, with("s3cret/wrong")),
        "password authentication failed",
    );
    assert!(!format!("{:?}", with("s3cret")).contains("s3cret"));
}

#[test]
fn a_silent_postgres_is_given_up() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("postgres://u:s3cret@{}/db", listener.local_addr().unwrap());
    assert_fails(
        read!(
            edge,
            Source::postgres(&url)
                .table("t")
                .timeout(Duration::from_millis(50))
        ),
        "silent",
    );
    assert_fails(
        read!(edge, Source::postgres("host=db password=s3cret").table("t")),
        "not a URL",
    );
}

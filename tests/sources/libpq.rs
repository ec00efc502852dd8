//! Connects to PostgreSQL beside `psql`, with the same URL, variables and files, and expects the
//! same.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::{env, fs};

use terrine::Source;

use crate::{Folder, assert_fails, in_child, read, store, task};

/// Tells sessions apart by all that the cases set.
const QUERY: &str = "SELECT concat_ws(' ', current_user, current_database(), inet_server_port(), \
    (SELECT 'tls=' || ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()), \
    current_setting('search_path'), current_setting('timezone'))";

/// In the folder of `.ci/sources`, which has the servers' certificates, ports and sockets.
fn server_file(name: &str) -> String {
    format!(
        "{}/{name}",
        env::var("TERRINE_TEST_POSTGRES_FOLDER").unwrap()
    )
}

fn port(server: &str) -> String {
    fs::read_to_string(server_file(&format!("{server}.port")))
        .unwrap()
        .trim()
        .into()
}

fn password() -> String {
    env::var("TERRINE_TEST_PASSWORD").unwrap()
}

/// Gives the row of `QUERY`, or nothing if the server refuses.
fn psql(url: &str, statements: &str, variables: &[(&str, &str)]) -> Option<String> {
    let output = Command::new(env::var("TERRINE_TEST_PSQL").unwrap())
        .args(["-AtXw", "-c", statements, url])
        .env_clear()
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    (output.status.success()).then(|| String::from_utf8(output.stdout).unwrap().trim().into())
}

/// The part of a test that runs in the child. Tells whether this process is one.
fn answers_as_child() -> bool {
    let answer = |url: String| match read!(word, Source::postgres(&url).query(QUERY)) {
        Ok(rows) => eprintln!("row: {}", rows[0].0),
        Err(error) => eprintln!("{error}"),
    };
    task().map(answer).is_some()
}

/// A home folder with private files.
struct Home(Folder);

impl Home {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Folder::new();
        fs::create_dir(folder.path(".postgresql")).unwrap();
        for (name, text) in files {
            fs::set_permissions(folder.file(name, text), fs::Permissions::from_mode(0o600))
                .unwrap();
        }
        Self(folder)
    }

    /// `expected` is a part of the row, or None if both must fail.
    #[track_caller]
    fn compare(&self, url: &str, variables: &[(&str, &str)], expected: Option<&str>) {
        let home = self.0.path("");
        let variables = [variables, &[("HOME", home.to_str().unwrap())]].concat();
        let (said, theirs) = (in_child(url, &variables), psql(url, QUERY, &variables));
        let ours = said.lines().find_map(|line| line.strip_prefix("row: "));
        assert_eq!(ours, theirs.as_deref(), "{url} {variables:?}: {said}");
        let is_expected = ours
            .zip(expected)
            .is_some_and(|(row, part)| row.contains(part));
        assert!(
            is_expected || (ours, expected) == (None, None),
            "{url}: {said}"
        );
        assert!(!said.contains("s3cret"), "{said}");
    }
}

#[test]
#[ignore = "needs the servers of .ci/sources"]
fn variables_and_parameters_are_followed() {
    if answers_as_child() {
        return;
    }
    let (port, password, socket) = (port("modern"), password(), server_file(""));
    let service = format!("[other]\nport=1\n[main]\n# a comment\nport={port}\ndbname=template1\n");
    let home = Home::with(&[(".pg_service.conf", &service)]);
    let common = [
        ("PGHOST", "127.0.0.1"),
        ("PGPORT", &port),
        ("PGUSER", "terrine"),
        ("PGDATABASE", "postgres"),
        ("PGPASSWORD", &password),
    ];
    let search_path = [("PGOPTIONS", "-c search_path=mine")];
    let cases: &[(&str, &[(&str, &str)], _)] = &[
        ("", &[], Some("terrine postgres")),
        ("/template1", &[], Some("template1")),
        (
            "/template1?dbname=postgres&user=secure",
            &[],
            Some("secure postgres"),
        ),
        ("", &search_path, Some("mine")),
        ("?options=-c%20search_path%3Down", &search_path, Some("own")),
        ("", &[("PGTZ", "Asia/Tokyo")], Some("Tokyo")),
        ("?service=main", &[("PGPORT", "1")], Some("template1")),
        ("/postgres", &[("PGSERVICE", "main")], Some("postgres")),
        ("?service=absent", &[], None),
        ("?host=&hostaddr=127.0.0.1", &[], Some("tls=true")),
        ("nowhere.invalid?hostaddr=127.0.0.1", &[], Some("tls=true")),
        (
            "?client_encoding=LATIN1&connect_timeout=20&keepalives_count=3",
            &[],
            Some("terrine"),
        ),
        (
            "?sslmode=require",
            &[("PGHOST", &socket)],
            Some("tls=false"),
        ),
        (
            &format!("127.0.0.1:1,127.0.0.1:{port}"),
            &[],
            Some("terrine"),
        ),
        ("?target_session_attrs=primary", &[], Some("terrine")),
        ("?target_session_attrs=prefer-standby", &[], Some("terrine")),
        ("?target_session_attrs=standby", &[], None),
        ("?channel_binding=require", &[], Some("tls=true")),
        ("?channel_binding=require&sslmode=disable", &[], None),
        (
            "?application_name=job#1&options=-csearch_path%3Down",
            &[],
            Some("own"),
        ),
        ("?password=a&s3cret=b", &[], None),
        ("?unknown=1", &[], None),
        ("plain@", &[], Some("tls=false")),
        ("plain@?ssl=true", &[], None),
        ("secure@?sslmode=allow", &[], Some("tls=true")),
        ("?sslmode=allow", &[], Some("tls=false")),
    ];
    for (url, own, expected) in cases {
        home.compare(
            &format!("postgres://{url}"),
            &[&common, *own].concat(),
            *expected,
        );
    }
}

#[test]
#[ignore = "needs the servers of .ci/sources"]
fn the_password_file_is_read() {
    if answers_as_child() {
        return;
    }
    let (port, password) = (port("modern"), password().replace('@', "\\@"));
    let lines =
        format!("# a comment\n*:*:template1:*:wrong\n127.0.0.1:{port}:*:terrine:{password}\n");
    let home = Home::with(&[(".pgpass", &lines)]);
    let url = |rest| format!("postgres://terrine@{rest}?port={port}");
    home.compare(&url("127.0.0.1/postgres"), &[], Some("terrine"));
    home.compare(&url("127.0.0.1/template1"), &[], None);
    home.compare(&url("localhost/postgres"), &[], None);
    fs::set_permissions(home.0.path(".pgpass"), fs::Permissions::from_mode(0o644)).unwrap();
    home.compare(&url("127.0.0.1/postgres"), &[], None);
}

#[test]
#[ignore = "needs the servers of .ci/sources"]
fn certificates_are_judged_as_libpq_does() {
    if answers_as_child() {
        return;
    }
    let text = |name| fs::read_to_string(server_file(name)).unwrap();
    let url = |server, user, host, options: &str| {
        format!(
            "postgres://{user}@{host}:{}/postgres?hostaddr=127.0.0.1&{options}",
            port(server)
        )
    };
    let (bare, tls) = (Home::with(&[]), Some("tls=true"));
    for (server, root, other) in [
        ("self-signed", "self-signed.crt", "root.crt"),
        ("chained", "root.crt", "self-signed.crt"),
    ] {
        let [trusting, wary] =
            [root, other].map(|name| Home::with(&[(".postgresql/root.crt", &text(name))]));
        for version in ["TLSv1.2", "TLSv1.3"] {
            let url = |host, mode| {
                url(
                    server,
                    "secure",
                    host,
                    &format!("sslmode={mode}&ssl_max_protocol_version={version}"),
                )
            };
            bare.compare(&url("localhost", "prefer"), &[], tls);
            trusting.compare(&url("localhost", "verify-full"), &[], tls);
            trusting.compare(&url("other", "verify-ca"), &[], tls);
            trusting.compare(&url("other", "verify-full"), &[], None);
            wary.compare(&url("localhost", "require"), &[], None);
        }
        let fallback = url(server, "terrine", "localhost", "sslmode=prefer");
        wary.compare(&fallback, &[("PGPASSWORD", &password())], Some("tls=false"));
    }
    let root = [("PGSSLROOTCERT", &*server_file("root.crt"))];
    bare.compare(
        &url("forged", "secure", "localhost", "sslmode=require"),
        &[],
        tls,
    );
    bare.compare(
        &url("forged", "secure", "localhost", "sslmode=verify-ca"),
        &root,
        None,
    );

    let holder = Home::with(&[("c", &text("holder.crt")), ("k", &text("holder.key"))]);
    let files = format!("sslcert={0}c&sslkey={0}k", holder.0.path("").display());
    holder.compare(
        &url("chained", "holder", "localhost", &files),
        &[],
        Some("holder"),
    );
    holder.compare(
        &url("chained", "holder", "localhost", "sslmode=require"),
        &[],
        None,
    );
}

#[test]
fn what_is_not_followed_is_refused_by_name() {
    if answers_as_child() {
        return;
    }
    for (name, value) in [
        ("PGGSSENCMODE", "require"),
        ("PGREQUIREAUTH", "gss"),
        ("PGSSLCRLDIR", "/"),
    ] {
        let said = in_child(
            "postgres://u@127.0.0.1:1/x?sslmode=verify-full",
            &[(name, value)],
        );
        assert!(said.contains(name) && said.contains("supported"), "{said}");
    }
}

#[test]
#[ignore = "needs the servers of .ci/sources"]
fn a_table_that_others_refer_to_is_rewritten() {
    let url = env::var("TERRINE_TEST_POSTGRES").unwrap();
    let sql = |statements| psql(&url, statements, &[("PGPASSWORD", &password())]).unwrap();
    sql(
        r#"CREATE TABLE parents ("from" int PRIMARY KEY, "to" int); INSERT INTO parents VALUES (1, 1), (2, 2);
        CREATE TABLE deferring (x int REFERENCES parents DEFERRABLE INITIALLY DEFERRED);
        CREATE TABLE cascading (x int REFERENCES parents ON DELETE CASCADE);
        INSERT INTO deferring VALUES (1); INSERT INTO cascading VALUES (2)"#,
    );
    let parents = Source::postgres(&url)
        .password_env("TERRINE_TEST_PASSWORD")
        .table("parents");
    let rows = [(1, 9), (2, 8), (3, 3)];
    store!(edge, rows, parents).unwrap();
    assert_fails(store!(edge, [(2, 2)], parents), "foreign key");
    assert_fails(
        store!(edge, [(1, 1), (1, 2), (2, 2)], parents),
        "duplicate key",
    );
    assert_eq!(read!(edge, parents).unwrap(), rows);
    assert_eq!(sql("SELECT * FROM cascading"), "2");
}

#[test]
#[ignore = "needs the servers of .ci/sources"]
fn a_row_stays_if_any_of_its_keys_does() {
    let url = env::var("TERRINE_TEST_POSTGRES").unwrap();
    let sql = |statements| psql(&url, statements, &[("PGPASSWORD", &password())]).unwrap();
    let table = |name| {
        Source::postgres(&url)
            .password_env("TERRINE_TEST_PASSWORD")
            .table(name)
    };
    sql(
        r#"CREATE TABLE two_keys ("from" int PRIMARY KEY, "to" int UNIQUE);
        CREATE TABLE by_from (x int REFERENCES two_keys ON DELETE CASCADE);
        CREATE TABLE by_to (x int REFERENCES two_keys ("to") ON DELETE CASCADE)"#,
    );
    // While nothing refers to the rows, they may swap their unique values.
    for rows in [[(1, 6), (2, 5)], [(1, 5), (2, 6)]] {
        store!(edge, rows, table("two_keys")).unwrap();
    }
    sql("INSERT INTO by_from VALUES (1); INSERT INTO by_to VALUES (6)");
    store!(edge, [(1, 7), (3, 6)], table("two_keys")).unwrap();
    assert_eq!(read!(edge, table("two_keys")).unwrap(), [(1, 7), (3, 6)]);
    assert_eq!(sql("SELECT * FROM by_from, by_to"), "1|6");

    sql(
        r#"CREATE TABLE numbered ("from" int GENERATED ALWAYS AS IDENTITY, "to" int PRIMARY KEY);
        CREATE TABLE notes (x int REFERENCES numbered);
        INSERT INTO numbered ("to") VALUES (5); INSERT INTO notes VALUES (5)"#,
    );
    store!(edge, [(1, 5), (9, 6)], table("numbered")).unwrap();
    assert_eq!(read!(edge, table("numbered")).unwrap(), [(1, 5), (9, 6)]);
}

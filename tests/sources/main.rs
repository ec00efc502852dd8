//! Facts from databases, documents and servers. `.ci/sources` runs these, with the servers that
//! some need.

mod databases;
mod directives;
mod documents;
#[cfg(unix)]
mod libpq;
mod redirects;
mod sqlite;
mod w3c;
mod web;

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs, thread};

use tempfile::TempDir;
use terrine::{Error, F32, F64, Symbol, Xml, datalog};

datalog! {
    struct Tables;

    input output edge(from: i32, to: i32);
    input output word(text: String);
    input output wide(text: String, big: u64, real: F64, flag: bool);
    input output size(subject: Symbol, size: u8);
    input output triple(s: String, p: String, o: String);
    input output quad(s: String, p: String, o: String, g: String);
    input output tree(id: u32, parent: u32, position: u32, kind: String, name: String, value: String);
    input output guest(guest_id: i32, room_id: i32);
    input output reading(count: u32, level: F32);
    input output document(root: Xml);
}

/// The rows that one relation gets from a source.
macro_rules! read {
    ($relation:ident, $source:expr) => {{
        let mut db = crate::Tables::new();
        let result = db.$relation.read_from(&$source);
        db.run().unwrap();
        assert!(result.is_ok() || db.$relation.is_empty());
        result.map(|()| db.$relation.to_vec())
    }};
}

macro_rules! store {
    ($relation:ident, $rows:expr, $target:expr) => {{
        let mut db = crate::Tables::new();
        db.$relation.extend($rows);
        db.run().unwrap();
        db.$relation.write_to(&$target)
    }};
}
pub(crate) use {read, store};

/// In ascending order.
fn awkward_rows() -> Vec<(String, u64, F64, bool)> {
    let rows = [
        ("", 0, f64::NEG_INFINITY, false),
        ("'); DROP TABLE x; --\"", u64::MAX, 0.1, true),
        ("\\.", 1 << 53 | 1, 1e300, true),
        ("\\N\t\r\né", 7, f64::NAN, false),
    ];
    rows.map(|(text, big, real, flag)| (text.into(), big, real.into(), flag))
        .into()
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, Error>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(
        message.contains(expected) && !message.contains("s3cret"),
        "{message}"
    );
}

const TASK: &str = "TERRINE_TEST_TASK";

/// Runs the current test again in a process of its own, which has only these variables and in which
/// [`task`] gives this text. Tests of the environment and of warnings need that. Gives the child's
/// standard error.
fn in_child(task: &str, variables: &[(&str, &str)]) -> String {
    let test = thread::current().name().unwrap().to_owned();
    let output = Command::new(env::current_exe().unwrap())
        .args([&test, "--exact", "--include-ignored", "--nocapture"])
        .env_clear()
        .envs(variables.iter().copied().chain([(TASK, task)]))
        .output()
        .unwrap();
    let text = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{text}");
    text
}

/// None unless this process was started by [`in_child`].
fn task() -> Option<String> {
    env::var(TASK).ok()
}

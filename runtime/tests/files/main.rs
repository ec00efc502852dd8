//! Fact files, through the generated API.
#![cfg(feature = "files")]

mod folders;
mod fuzz;
mod reading;
mod writing;

use std::fs;
use std::io::Write;

use terrine::{Error, F32, Symbol, datalog};

datalog! {
    struct Tables;

    input output edge(from: i32, to: i32);
    input output person(name: Symbol, age: u8);
    input output pair(left: String, right: String);
    input output word(text: Symbol);
    input output weight(F32);
    input output done();
}

/// Reads `bytes` as the file `name` into one relation, and gives its rows.
macro_rules! read {
    ($relation:ident, $name:expr, $bytes:expr) => {
        crate::with_file($name, $bytes.as_ref(), |db, path| db.$relation.read(path))
            .map(|db| db.$relation.to_vec())
    };
}
pub(crate) use read;

fn with_file(
    name: &str,
    bytes: &[u8],
    action: impl FnOnce(&mut Tables, &std::path::Path) -> Result<(), Error>,
) -> Result<Tables, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    let mut db = Tables::new();
    action(&mut db, &path)?;
    db.run()?;
    Ok(db)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, Error>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

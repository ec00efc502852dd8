//! libpq's password file, `~/.pgpass`. Each line is `host:port:database:user:password`, in which
//! `*` matches anything and a backslash escapes the next character.

use std::fs;
use std::path::PathBuf;

use terrine_common::warn;

use super::settings::{Settings, home_file};

/// The password of the first line that matches this host, port, database and user.
pub(super) fn password(settings: &Settings, wanted: [&str; 4]) -> Option<String> {
    let path = (settings.get("passfile").map(PathBuf::from))
        .or_else(|| home_file(".pgpass", "pgpass.conf"))?;
    let about = fs::metadata(&path).ok().filter(fs::Metadata::is_file)?;
    if is_open_to_others(&about) {
        warn(&format!(
            "the password file {} is ignored, as other users have access to it; run `chmod 600` on it",
            path.display()
        ));
        return None;
    }
    find(&String::from_utf8_lossy(&fs::read(path).ok()?), wanted)
}

#[cfg(unix)]
fn is_open_to_others(file: &fs::Metadata) -> bool {
    std::os::unix::fs::MetadataExt::mode(file) & 0o077 != 0
}

#[cfg(not(unix))]
fn is_open_to_others(_: &fs::Metadata) -> bool {
    false
}

fn find(text: &str, wanted: [&str; 4]) -> Option<String> {
    let mut lines = text.lines().filter(|line| !line.starts_with('#'));
    lines.find_map(|mut line| {
        for wanted in wanted {
            let (value, rest) = field(line);
            if value != wanted && !line.starts_with("*:") {
                return None;
            }
            line = rest?;
        }
        Some(field(line).0)
    })
}

/// The first field without its escapes, and what follows that field's colon.
fn field(line: &str) -> (String, Option<&str>) {
    let (mut value, mut characters) = (String::new(), line.chars());
    while let Some(character) = characters.next() {
        match character {
            ':' => return (value, Some(characters.as_str())),
            '\\' => value.push(characters.next().unwrap_or('\\')),
            _ => value.push(character),
        }
    }
    (value, None)
}

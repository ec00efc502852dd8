//! Keeps the cache within its size, by removing what has gone unused the longest.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use terrine_host::flags;

use super::key::DIGEST_LENGTH;
use crate::error::Result;

const DEFAULT_LIMIT: u64 = 4 << 30;

/// In bytes.
pub fn limit() -> Result<u64> {
    let Some(text) = env::var_os("TERRINE_CACHE_LIMIT").filter(|text| !text.is_empty()) else {
        return Ok(DEFAULT_LIMIT);
    };
    let text = text.to_string_lossy();
    let invalid = |_| format!("TERRINE_CACHE_LIMIT is `{text}`, and not a size such as 500M or 4G");
    Ok(flags::size(&text).map_err(invalid)?)
}

pub fn note_use(program: &Path) {
    let _ = File::open(program).and_then(|file| file.set_modified(SystemTime::now()));
}

fn children(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    (fs::read_dir(folder).into_iter().flatten().flatten()).map(|entry| entry.path())
}

/// The folders of the root that are the cache's. It may hold others.
pub fn versions(root: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    children(root).filter(|folder| {
        let name = folder.file_name().unwrap_or_default().as_encoded_bytes();
        name.len() == DIGEST_LENGTH
            && name.iter().all(u8::is_ascii_hexdigit)
            && !folder.is_symlink()
    })
}

/// The latest change within it, and its bytes.
fn measure(path: &Path) -> (SystemTime, u64) {
    let Ok(own) = fs::symlink_metadata(path) else {
        return (SystemTime::UNIX_EPOCH, 0);
    };
    let start = (own.modified().unwrap_or(SystemTime::UNIX_EPOCH), own.len());
    let inner = own.is_dir().then(|| children(path)).into_iter().flatten();
    (inner.map(|child| measure(&child))).fold(start, |a, b| (a.0.max(b.0), a.1 + b.1))
}

/// The caller holds the lock of `own`, and is about to use `kept`. What cannot be removed stays.
pub fn evict(root: &Path, own: &Path, kept: &Path, limit: u64) {
    let (mut locks, mut entries) = (Vec::new(), Vec::new());
    for folder in versions(root) {
        match File::open(folder.join("lock")) {
            // Another version's folder stays locked until its files have been removed.
            Ok(lock) if folder == own || lock.try_lock().is_ok() => locks.push(lock),
            _ => continue,
        }
        let listed = ["programs", "incremental"].map(|name| children(&folder.join(name)));
        let paths = listed.into_iter().flatten().chain([folder.join("project")]);
        // The libraries that all programs share go last, as they take the longest to build again.
        entries.extend(paths.map(|path| (path == own.join("project"), measure(&path), path)));
    }
    entries.sort();
    let mut total: u64 = entries.iter().map(|(_, (_, size), _)| size).sum();
    for (_, (_, size), path) in entries.iter().filter(|(.., path)| path != kept) {
        if total > limit && (fs::remove_dir_all(path).or_else(|_| fs::remove_file(path))).is_ok() {
            total -= size;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn the_longest_unused_go_first_and_nothing_foreign() {
        let root = tempfile::tempdir().unwrap();
        let [own, other] = ["a", "b"].map(|digit| digit.repeat(DIGEST_LENGTH));
        let files = [
            (format!("{own}/programs/kept"), true),
            ("notes/programs/old".into(), true),
            (format!("{other}/programs/old"), false),
            (format!("{own}/programs/old"), false),
            (format!("{own}/programs/recent"), true),
        ];
        for (seconds, (name, _)) in (1..).zip(&files) {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path.with_file_name("../lock"), "").unwrap();
            let file = File::create(path).unwrap();
            file.set_len(1000).unwrap();
            file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds))
                .unwrap();
        }
        evict(
            root.path(),
            &root.path().join(own),
            &root.path().join(&files[0].0),
            2000,
        );
        for (name, stays) in files {
            assert_eq!(root.path().join(&name).exists(), stays, "{name}");
        }
    }
}

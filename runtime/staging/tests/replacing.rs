//! What a replaced file keeps, and what is left after a failure.
#![cfg(unix)]

use std::fs::{self, File};
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::Path;

use terrine_staging::{FileId, Staging};

fn replace(path: &Path, text: &str) {
    let mut staging = Staging::default();
    write!(staging.create(path).unwrap().file, "{text}").unwrap();
    staging.commit(|warning| panic!("{warning}")).unwrap();
}

fn text(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

#[test]
fn a_dangling_link_gets_its_target() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second, target] = ["a", "b", "c"].map(|name| folder.path().join(name));
    symlink("b", &first).unwrap();
    symlink("c", &second).unwrap();
    assert_eq!(FileId::of(&first).unwrap(), FileId::of(&target).unwrap());
    replace(&first, "new");
    assert!(first.is_symlink() && second.is_symlink());
    assert_eq!(text(&target), "new");
}

#[test]
fn a_loop_of_links_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("a");
    symlink("a", &link).unwrap();
    assert!(Staging::default().create(&link).is_err() && link.is_symlink());
}

#[test]
fn hard_links_see_the_new_contents() {
    let folder = tempfile::tempdir().unwrap();
    let [one, other] = ["a", "b"].map(|name| folder.path().join(name));
    fs::write(&one, "old").unwrap();
    fs::hard_link(&one, &other).unwrap();
    assert_eq!(FileId::of(&one).unwrap(), FileId::of(&other).unwrap());
    for new in ["longer than before", "short", ""] {
        replace(&one, new);
        assert_eq!(text(&other), new);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn the_owner_and_the_mode_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    // Only root can give a file away. For other users the mode is still tested.
    let _ = chown(&path, Some(4711), Some(4712));
    let about = || fs::metadata(&path).map(|file| (file.uid(), file.gid(), file.mode()));
    let before = about().unwrap();
    replace(&path, "new");
    assert_eq!((about().unwrap(), &*text(&path)), (before, "new"));
}

#[test]
fn an_open_descriptor_is_appended_to() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    let mut log = (File::options().create(true).append(true).open(&path)).unwrap();
    write!(log, "before ").unwrap();
    replace(format!("/dev/fd/{}", log.as_raw_fd()).as_ref(), "rows");
    write!(log, " after").unwrap();
    assert_eq!(text(&path), "before rows after");
}

#[test]
fn nothing_changes_without_a_commit() {
    let folder = tempfile::tempdir().unwrap();
    let old = folder.path().join("old");
    fs::write(&old, "old").unwrap();
    let mut staging = Staging::default();
    for name in ["old", "new", "old"] {
        staging.create(&folder.path().join(name)).unwrap();
    }
    staging.scratch(folder.path()).unwrap();
    drop(staging);
    assert_eq!(text(&old), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

//! Puts new contents in a file's place, and keeps all else about the file.
//!
//! A rename is atomic, so it is preferred. But it gives the name to another file, which has none of
//! the old file's hard links, and has its owner only if this process may give files away. Where a
//! rename would lose something, the new contents are copied into the old file.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::system;

/// New contents that wait in a hidden file.
pub(crate) struct Replacement {
    pub hidden: PathBuf,
    pub target: PathBuf,
    /// The target as the caller named it, for messages.
    pub shown: PathBuf,
    pub method: Method,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Rename,
    Overwrite,
    /// The old file cannot be written to, and a rename loses its owner or its links.
    LossyRename,
}

impl Method {
    /// Gives `new` the owner, the permissions and the attributes of the file at `target`, as far as
    /// that is allowed, and tells how `new` can take that file's place.
    pub fn prepare(target: &Path, new: &File) -> io::Result<Self> {
        let Ok(old) = fs::metadata(target) else {
            return Ok(Self::Rename);
        };
        let is_alike = system::copy_owner_and_attributes(target, &old, new);
        new.set_permissions(old.permissions())?;
        Ok(if is_alike && !system::has_other_names(&old) {
            Self::Rename
        } else if File::options().write(true).open(target).is_ok() {
            Self::Overwrite
        } else {
            Self::LossyRename
        })
    }
}

impl Replacement {
    /// Waits until the new contents are on the disk. Without that, a crash soon after the rename
    /// could leave an empty file. It also brings out a late error, such as a full disk over NFS.
    pub fn sync(&self) -> io::Result<()> {
        // Windows syncs only a file that is open for writing.
        let opened = File::options().write(true).open(&self.hidden);
        sync(&opened.or_else(|_| File::open(&self.hidden))?)
    }

    pub fn put_in_place(&self) -> io::Result<()> {
        if self.method != Method::Overwrite {
            return fs::rename(&self.hidden, &self.target);
        }
        let mut old = File::options().write(true).open(&self.target)?;
        overwrite(&mut old, &mut File::open(&self.hidden)?)?;
        fs::remove_file(&self.hidden)
    }
}

/// The part beyond the old end is written first, so a full disk leaves the old contents whole.
fn overwrite(old: &mut File, new: &mut File) -> io::Result<()> {
    let (old_length, new_length) = (old.metadata()?.len(), new.metadata()?.len());
    let mut copy = |start: u64, length: u64, old: &mut File| {
        new.seek(SeekFrom::Start(start))?;
        old.seek(SeekFrom::Start(start))?;
        io::copy(&mut new.take(length), old)
    };
    copy(old_length, new_length.saturating_sub(old_length), old)
        .inspect_err(|_| _ = old.set_len(old_length))?;
    copy(0, old_length, old)?;
    old.set_len(new_length)?;
    sync(old)
}

/// Some file systems cannot sync, and that is no reason to fail.
fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| match error.kind() {
        io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
        _ => Err(error),
    })
}

//! Inodes, owners, locks and descriptors, on Unix.

use std::fs::{File, Metadata, TryLockError};
use std::io::{self, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::Path;

#[derive(PartialEq, Eq)]
pub enum Lock {
    Taken,
    Busy,
    /// The file system has no locks.
    Unsupported,
}

pub fn lock_shared(file: &File) -> Lock {
    outcome(file.try_lock_shared())
}

pub fn lock_exclusive(file: &File) -> Lock {
    outcome(file.try_lock())
}

fn outcome(attempt: Result<(), TryLockError>) -> Lock {
    match attempt {
        Ok(()) => Lock::Taken,
        Err(TryLockError::WouldBlock) => Lock::Busy,
        Err(TryLockError::Error(_)) => Lock::Unsupported,
    }
}

pub fn node(file: &Metadata) -> Option<[u64; 2]> {
    Some([file.dev(), file.ino()])
}

pub fn has_other_names(file: &Metadata) -> bool {
    file.nlink() > 1
}

pub fn create_new(path: &Path, is_private: bool) -> io::Result<File> {
    let mode = if is_private { 0o600 } else { 0o666 };
    (File::options().write(true).create_new(true).mode(mode)).open(path)
}

/// A copy of standard output or standard error, if that stream leads to this file. The copy shares
/// the stream's position, so whatever is written before and after it stays in order.
pub fn standard_stream(file: &Metadata) -> Option<io::Result<File>> {
    let copy = |stream: BorrowedFd<'_>| {
        let copy = File::from(stream.try_clone_to_owned().ok()?);
        (node(&copy.metadata().ok()?) == node(file)).then_some(copy)
    };
    let stream = copy(io::stdout().as_fd()).or_else(|| copy(io::stderr().as_fd()))?;
    Some(io::stdout().flush().map(|()| stream))
}

/// Tells whether `new` now has the owner, the group and the extended attributes of the old file.
pub fn copy_owner_and_attributes(path: &Path, old: &Metadata, new: &File) -> bool {
    let owner = |file: &Metadata| (file.uid(), file.gid());
    let has_owner = new.metadata().is_ok_and(|new| owner(&new) == owner(old))
        || fchown(new, Some(old.uid()), Some(old.gid())).is_ok();
    has_owner && copy_attributes(path, new).is_ok()
}

/// Linux keeps access control lists and security labels among the extended attributes.
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn copy_attributes(path: &Path, new: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fsetxattr, getxattr, listxattr};

    /// Linux allows no more for a list of names, or for one value.
    const MOST_BYTES: usize = 64 << 10;

    let mut names = vec![0_u8; MOST_BYTES];
    // A file system that cannot list attributes has none.
    let length = listxattr(path, &mut names[..]).unwrap_or(0);
    let names = names[..length].split(|&byte| byte == 0);
    for name in names.filter(|name| !name.is_empty()) {
        let mut value = vec![0_u8; MOST_BYTES];
        let length = getxattr(path, name, &mut value[..])?;
        fsetxattr(new, name, &value[..length], XattrFlags::empty())?;
    }
    Ok(())
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn copy_attributes(_: &Path, _: &File) -> io::Result<()> {
    Ok(())
}

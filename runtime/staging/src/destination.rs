//! Follows a path to the file or the stream that writing to it would reach.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::system;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Equal for two paths that reach the same file, by whatever links. The file need not exist yet.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId(Identity);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Identity {
    /// The device and the inode.
    Node([u64; 2]),
    Path(PathBuf),
}

impl FileId {
    /// # Errors
    /// If the file's folder does not exist, or if symbolic links form a loop.
    pub fn of(path: &Path) -> io::Result<Self> {
        let node = fs::metadata(path).ok().and_then(|file| system::node(&file));
        Ok(Self(match node {
            Some(node) => Identity::Node(node),
            None => Identity::Path(resolve(path)?),
        }))
    }
}

pub(crate) enum Destination {
    /// A pipe, a device or a file that this process was given open. Renaming over such a file would
    /// cut it off from those who have it open, as a shell has after `>>log`.
    Stream(File),
    /// A regular file, or the place for a new one. The path is absolute, and has no symbolic link.
    File(PathBuf),
}

impl Destination {
    pub fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if let Some(stream) = existing.as_ref().and_then(system::standard_stream) {
            return stream.map(Self::Stream);
        }
        if existing.is_some_and(|file| !file.is_file()) {
            return File::create(path).map(Self::Stream);
        }
        let target = resolve(path)?;
        if is_descriptor(&target) {
            return File::options().append(true).open(path).map(Self::Stream);
        }
        Ok(Self::File(target))
    }
}

/// Whether the path is like `/dev/fd/3`, which Linux resolves to `/proc/PID/fd/3`.
fn is_descriptor(path: &Path) -> bool {
    path.parent().is_some_and(|folder| {
        folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd")
    })
}

/// Like `fs::canonicalize`, but the last link may dangle, and a descriptor is not followed.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let names_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), names_folder)
        else {
            return Err(ErrorKind::IsADirectory.into());
        };
        let folder = fs::canonicalize(folder)?;
        let file = folder.join(name);
        match fs::read_link(&file) {
            Ok(next) if !is_descriptor(&file) => path = folder.join(next),
            _ => return Ok(file),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

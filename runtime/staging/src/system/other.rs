//! Stands for `unix` where the standard library shows no inodes or owners, and where a lock would
//! keep the file from being written. Files are told apart by their paths and are always renamed,
//! and a group whose leader is there is never swept.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

#[derive(PartialEq, Eq)]
pub enum Lock {
    Taken,
    Busy,
    Unsupported,
}

pub fn lock_shared(_: &File) -> Lock {
    Lock::Unsupported
}

pub fn lock_exclusive(_: &File) -> Lock {
    Lock::Unsupported
}

pub fn node(_: &Metadata) -> Option<[u64; 2]> {
    None
}

pub fn has_other_names(_: &Metadata) -> bool {
    false
}

pub fn create_new(path: &Path, _is_private: bool) -> io::Result<File> {
    File::create_new(path)
}

pub fn standard_stream(_: &Metadata) -> Option<io::Result<File>> {
    None
}

pub fn copy_owner_and_attributes(_: &Path, _: &Metadata, _: &File) -> bool {
    true
}

//! The command's errors, each a message for the user.

use std::io;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Says what was being done to which file.
pub fn context<T>(result: io::Result<T>, action: &str, path: &Path) -> Result<T> {
    result.map_err(|cause| format!("cannot {action} {}: {cause}", path.display()).into())
}

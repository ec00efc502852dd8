//! Keeps other users out of the cache. What it holds is run, and has the user's rules in it.

use std::fs;
use std::path::Path;

use crate::error::{Result, context};

/// Creates the cache's `root` and this user's `folder` in it, or checks them.
#[cfg(unix)]
pub fn prepare(root: &Path, folder: &Path) -> Result<()> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};

    const STICKY: u32 = 0o1000;
    let user = rustix::process::geteuid().as_raw();
    let refuse = |path: &Path, flaw| {
        let path = path.display();
        Err(
            format!("the cache {path} {flaw}; set TERRINE_CACHE_DIR to a folder of your own")
                .into(),
        )
    };
    let create = |path: &Path| {
        let created = fs::DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(path);
        context(
            created.and_then(|()| fs::metadata(path)),
            "create the cache",
            path,
        )
    };
    // Whoever can rename the root's entries can put a folder in the place of ours.
    let outer = create(root)?;
    if ![0, user].contains(&outer.uid()) {
        return refuse(root, "belongs to another user");
    }
    if outer.mode() & 0o022 != 0 && outer.mode() & STICKY == 0 {
        let is_for_cache = super::eviction::versions(root).count() == fs::read_dir(root)?.count();
        if !is_for_cache || fs::set_permissions(root, fs::Permissions::from_mode(0o700)).is_err() {
            return refuse(root, "can be changed by other users");
        }
    }
    let inner = create(folder)?;
    if inner.uid() != user || folder.is_symlink() {
        return refuse(folder, "belongs to another user");
    }
    if inner.mode() & 0o022 != 0 {
        return refuse(folder, "can be changed by other users");
    }
    Ok(())
}

/// A user's own folders are private here by default.
#[cfg(not(unix))]
pub fn prepare(_: &Path, folder: &Path) -> Result<()> {
    context(fs::create_dir_all(folder), "create the cache", folder)
}

/// Tells apart the users who share a root.
pub fn user() -> String {
    #[cfg(unix)]
    return rustix::process::geteuid().as_raw().to_string();
    #[cfg(not(unix))]
    String::new()
}

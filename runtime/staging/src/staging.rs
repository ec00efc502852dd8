//! A set of files that are replaced together.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::destination::Destination;
use crate::hidden::{Group, with_unfinished};
use crate::replace::{Method, Replacement};

/// Files whose new contents wait to be put in place. Dropping it leaves every target as it was.
#[derive(Default)]
pub struct Staging {
    replacements: Vec<Replacement>,
    groups: Vec<Group>,
}

/// Where to write the new contents of a file.
pub struct Opened {
    /// A hidden file that is empty, or else the pipe, the device or the standard stream itself.
    pub file: File,
    /// The path of the hidden file, and the path without symbolic links that it will get. None for
    /// a stream.
    pub paths: Option<[PathBuf; 2]>,
}

impl Staging {
    /// Begins the new contents of `path`. A symbolic link is followed, even if it dangles. If the
    /// same file was begun before, those contents are dropped.
    ///
    /// # Errors
    /// If no file can be made beside the target.
    pub fn create(&mut self, path: &Path) -> io::Result<Opened> {
        let target = match Destination::open(path)? {
            Destination::Stream(file) => return Ok(Opened { file, paths: None }),
            Destination::File(target) => target,
        };
        let folder = target.parent().expect("a resolved file has a folder");
        // Until it has the old file's permissions, no one else may open the new one.
        let (hidden, file) = self.group(folder).add(target.exists())?;
        self.replacements.retain(|earlier| earlier.target != target);
        self.replacements.push(Replacement {
            method: Method::prepare(&target, &file)?,
            hidden: hidden.clone(),
            target: target.clone(),
            shown: path.to_owned(),
        });
        let paths = Some([hidden, target]);
        Ok(Opened { file, paths })
    }

    /// Makes a private file in `folder` that replaces nothing, and lasts as long as `self`.
    ///
    /// # Errors
    /// If no file can be made there.
    pub fn scratch(&mut self, folder: &Path) -> io::Result<(PathBuf, File)> {
        self.group(folder).add(true)
    }

    fn group(&mut self, folder: &Path) -> &mut Group {
        let known = self.groups.iter().position(|group| group.folder == folder);
        let at = known.unwrap_or(self.groups.len());
        if known.is_none() {
            self.groups.push(Group::new(folder));
        }
        &mut self.groups[at]
    }

    /// Waits until all new contents are on the disk, and changes no target. A caller who has other
    /// things to commit does this first, as it is the step that is likeliest to fail.
    ///
    /// # Errors
    /// The message names the file.
    pub fn sync(&self) -> io::Result<()> {
        (self.replacements.iter()).try_for_each(|file| file.sync().map_err(naming(file)))
    }

    /// Puts each file in its place. `warn` is told of a file that could keep only its name.
    ///
    /// # Errors
    /// The message names the file.
    pub fn commit(self, warn: impl Fn(&str)) -> io::Result<()> {
        self.sync()?;
        // A signal's handler waits for this lock, so it cannot end the process halfway.
        with_unfinished(|unfinished| {
            // The leader of each group was made first, and must stay until the others have gone.
            for file in self.replacements.iter().rev() {
                file.put_in_place().map_err(naming(file))?;
                unfinished.remove(&file.hidden);
            }
            io::Result::Ok(())
        })?;
        for group in &self.groups {
            // This makes the renames last. Not every system can open or sync a folder.
            let _ = File::open(&group.folder).and_then(|folder| folder.sync_all());
        }
        let is_lossy = |file: &&Replacement| file.method == Method::LossyRename;
        for file in self.replacements.iter().filter(is_lossy) {
            warn(&format!(
                "{} cannot be written to, so a new file has taken its name, without its owner or its hard links",
                file.shown.display()
            ));
        }
        Ok(())
    }
}

fn naming(file: &Replacement) -> impl Fn(io::Error) -> io::Error {
    |cause| {
        let message = format!("cannot write {}: {cause}", file.shown.display());
        io::Error::new(cause.kind(), message)
    }
}

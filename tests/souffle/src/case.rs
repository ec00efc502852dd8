//! A case is a folder `NAME` with `NAME.dl` and what running it must give.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::Fallible;

pub struct Case {
    pub name: String,
    pub folder: PathBuf,
}

pub enum Outcome {
    Finished {
        stdout: String,
        /// The text of each `.csv` and `.json` file that was written, by its name.
        files: BTreeMap<String, String>,
    },
    /// With an error message, when compiling or when running.
    Refused(String),
    /// A panic, a timeout, or generated code that rustc rejects.
    Broken(String),
}

/// In order of name.
pub fn entries(folder: &Path) -> Fallible<Vec<PathBuf>> {
    let listing = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths = listing
        .map(|entry| Ok(entry?.path()))
        .collect::<Fallible<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

pub fn read_text(path: &Path) -> Fallible<String> {
    Ok(String::from_utf8_lossy(&fs::read(path)?).into_owned())
}

pub fn output_files(folder: &Path) -> Fallible<BTreeMap<String, String>> {
    let is_output = |path: &PathBuf| {
        path.extension()
            .is_some_and(|extension| extension == "csv" || extension == "json")
    };
    let paths = entries(folder)?.into_iter().filter(is_output);
    paths
        .map(|path| Ok((file_name(&path), read_text(&path)?)))
        .collect()
}

impl Case {
    pub fn all_in(folder: &Path) -> Fallible<Vec<Self>> {
        let case = |folder: PathBuf| Self {
            name: file_name(&folder),
            folder,
        };
        let cases = entries(&std::path::absolute(folder)?)?
            .into_iter()
            .map(case);
        Ok(cases.filter(|case| case.file("dl").is_file()).collect())
    }

    pub fn file(&self, extension: &str) -> PathBuf {
        self.folder.join(format!("{}.{extension}", self.name))
    }

    fn expected(&self, extension: &str) -> String {
        read_text(&self.file(extension)).unwrap_or_default()
    }

    pub fn is_negative(&self) -> bool {
        self.expected("err")
            .lines()
            .any(|line| line.starts_with("Error"))
    }

    pub fn judge(&self, outcome: Outcome) -> Result<(), String> {
        match (outcome, self.is_negative()) {
            (Outcome::Broken(reason), _) | (Outcome::Refused(reason), false) => Err(reason),
            (Outcome::Finished { .. }, true) => Err("it was accepted".into()),
            (Outcome::Refused(message), true) => {
                let parts = self.expected("message");
                match parts.lines().find(|part| !message.contains(part)) {
                    Some(part) => Err(format!("the error lacks `{part}`: {message}")),
                    None => Ok(()),
                }
            }
            (Outcome::Finished { stdout, files }, false) => self.compare(&stdout, &files),
        }
    }

    fn compare(&self, stdout: &str, files: &BTreeMap<String, String>) -> Result<(), String> {
        let expected = output_files(&self.folder).map_err(|error| error.to_string())?;
        if !expected.keys().eq(files.keys()) {
            return Err(format!(
                "it wrote {:?}, not {:?}",
                files.keys(),
                expected.keys()
            ));
        }
        for (name, text) in &expected {
            same_lines(name, text, &files[name])?;
        }
        same_lines("standard output", &self.expected("out"), stdout)
    }
}

/// In any order.
fn same_lines(name: &str, expected: &str, found: &str) -> Result<(), String> {
    let mut surplus = BTreeMap::<&str, isize>::new();
    for (text, weight) in [(found, 1), (expected, -1)] {
        text.lines()
            .for_each(|line| *surplus.entry(line).or_default() += weight);
    }
    let sample = |sign| -> Vec<_> {
        let lines = surplus.iter().filter(|(_, count)| count.signum() == sign);
        lines.map(|(line, _)| line).take(5).collect()
    };
    match (sample(-1), sample(1)) {
        (missing, extra) if missing.is_empty() && extra.is_empty() => Ok(()),
        (missing, extra) => Err(format!(
            "{name} lacks {missing:?} and should not have {extra:?}"
        )),
    }
}

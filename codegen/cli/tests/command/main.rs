//! The command, as a user calls it. All tests share one cache, and few programs are built.

mod building;
mod cache;
mod cluster;
#[cfg(unix)]
mod failures;
mod large_files;
#[cfg(unix)]
mod outputs;
mod profile;
mod reporting;
mod shell;
mod souffle;
mod sources;

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use tempfile::TempDir;

const CACHE: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/cache");

/// A working folder.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    fn terrine(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_terrine"));
        command.args(arguments).current_dir(self.path());
        command.env("TERRINE_CACHE_DIR", CACHE);
        command.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0");
        command
    }

    /// A script of the shell, in which `$T` is the command.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Command {
        let (terrine, mut shell) = (self.terrine(&[]), Command::new("sh"));
        shell.args(["-c", script]).current_dir(self.path());
        shell.envs(
            terrine
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        );
        shell.env("T", terrine.get_program());
        shell
    }

    /// The command, on a machine with no cargo.
    fn without_cargo(&self, arguments: &[&str]) -> Command {
        let mut command = self.terrine(arguments);
        command.env("CARGO", self.path().join("no-cargo"));
        command
    }
}

#[track_caller]
fn succeeded(output: Output) -> String {
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// Gives standard output.
#[track_caller]
fn succeeds(mut command: Command) -> String {
    succeeded(command.output().unwrap())
}

#[track_caller]
fn fails(mut command: Command, expected: &[&str]) {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        matches!(output.status.code(), Some(1 | 2)),
        "{}: {message}",
        output.status
    );
    assert!(
        expected.iter().all(|part| message.contains(part)),
        "{message}"
    );
}

const REACH: &str = "\
.decl edge(from: number, to: number)
.input edge
.decl path(from: number, to: number)
.output path
path(x, y) :- edge(x, y).
path(x, z) :- path(x, y), edge(y, z).
";

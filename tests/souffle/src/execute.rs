//! Runs one compiled case in a process of its own.

use std::fs::File;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use crate::Fallible;
use crate::case::{Case, Outcome, entries, output_files, read_text};

/// `scratch` is an empty folder.
pub fn execute(case: &Case, binary: &Path, scratch: &Path, timeout: Duration) -> Fallible<Outcome> {
    let (stdout, stderr) = (scratch.join("stdout"), scratch.join("stderr"));
    let facts = Some(case.folder.join("facts")).filter(|facts| facts.is_dir());
    let child = Command::new(binary)
        .arg(&case.name)
        .arg(facts.as_ref().unwrap_or(&case.folder))
        .current_dir(scratch)
        .stdin(File::open(case.file("in")).map_or_else(|_| Stdio::null(), Stdio::from))
        .stdout(File::create(&stdout)?)
        .stderr(File::create(&stderr)?)
        .spawn()?;
    Ok(match wait(child, timeout)? {
        None => Outcome::Broken(format!("it ran for over {timeout:?}")),
        Some(status) if status.success() => Outcome::Finished {
            stdout: read_text(&stdout)?,
            files: query_databases(case, scratch).and_then(|()| output_files(scratch))?,
        },
        Some(status) if status.code() == Some(1) => Outcome::Refused(read_text(&stderr)?),
        Some(status) => Outcome::Broken(format!("{status}: {}", read_text(&stderr)?)),
    })
}

/// Turns each database that the case has a script for into a `.csv` file.
fn query_databases(case: &Case, scratch: &Path) -> Fallible<()> {
    for script in entries(&case.folder)? {
        let name = script.file_name().unwrap_or_default().to_string_lossy();
        if let Some(name) = name.strip_suffix(".sqlite.output.script") {
            Command::new("sqlite3")
                .arg(scratch.join(format!("{name}.sqlite.output")))
                .stdin(File::open(&script)?)
                .stdout(File::create(scratch.join(format!("{name}.csv")))?)
                .status()?;
        }
    }
    Ok(())
}

fn wait(mut child: Child, timeout: Duration) -> Fallible<Option<ExitStatus>> {
    let start = Instant::now();
    while start.elapsed() < timeout {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill()?;
    child.wait()?;
    Ok(None)
}

//! Runs the test cases in some folders, prints each miss and the counts, and fails on a miss.
//!
//! Cases are compiled unoptimised, many to a binary, in a cargo project under `target/`.

mod case;
mod execute;
mod project;

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use case::Case;
use project::Project;

const USAGE: &str = "usage: terrine-cases [--release] [--timeout SECONDS] [--only NAME,...] [--features NAME,...] FOLDER...";

type Fallible<T> = Result<T, Box<dyn Error>>;

struct Options {
    folders: Vec<PathBuf>,
    /// The cases to run; all if it is empty.
    only: Vec<String>,
    features: Vec<String>,
    release: bool,
    timeout: Duration,
}

impl Options {
    fn new(folders: Vec<PathBuf>) -> Self {
        Self {
            folders,
            only: Vec::new(),
            features: Vec::new(),
            release: false,
            timeout: Duration::from_secs(60),
        }
    }

    fn parse(mut arguments: impl Iterator<Item = String>) -> Option<Self> {
        let mut options = Self::new(Vec::new());
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--release" => options.release = true,
                "--timeout" => {
                    options.timeout = Duration::from_secs(arguments.next()?.parse().ok()?)
                }
                "--only" => options
                    .only
                    .extend(arguments.next()?.split(',').map(str::to_owned)),
                "--features" => options
                    .features
                    .extend(arguments.next()?.split(',').map(str::to_owned)),
                flag if flag.starts_with('-') => return None,
                _ => options.folders.push(argument.into()),
            }
        }
        (!options.folders.is_empty()).then_some(options)
    }
}

fn main() -> ExitCode {
    let options = Options::parse(std::env::args().skip(1)).ok_or(USAGE.into());
    match options.and_then(|options| run(&options)) {
        Ok(0) => ExitCode::SUCCESS,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// Gives the number of misses.
fn run(options: &Options) -> Fallible<usize> {
    let mut misses = 0;
    for folder in &options.folders {
        misses += run_folder(folder, options)?;
    }
    Ok(misses)
}

fn run_folder(folder: &Path, options: &Options) -> Fallible<usize> {
    let mut cases = Case::all_in(folder)?;
    cases.retain(|case| options.only.is_empty() || options.only.contains(&case.name));
    if cases.is_empty() {
        return Err(format!("{} has no such cases", folder.display()).into());
    }
    let project = Project::new(options.release, &options.features)?;
    let mut counts = BTreeMap::new();
    for (case, built) in cases.iter().zip(project.build(&cases)?) {
        let outcome = match built {
            Ok(binary) => execute::execute(case, &binary, &project.scratch()?, options.timeout)?,
            Err(outcome) => outcome,
        };
        let verdict = case.judge(outcome);
        if let Err(reason) = &verdict {
            println!(
                "MISS {}: {}",
                case.name,
                reason.trim_end().replace('\n', "\n    ")
            );
        }
        let (passed, total) = counts.entry(case.is_negative()).or_insert((0, 0));
        (*passed, *total) = (*passed + usize::from(verdict.is_ok()), *total + 1);
    }
    for (&negative, (passed, total)) in &counts {
        let kind = if negative { "negative" } else { "positive" };
        println!(
            "{}: {passed} of {total} {kind} cases pass",
            folder.display()
        );
    }
    Ok(counts.values().map(|(passed, total)| total - passed).sum())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Outcome;

    fn own_cases() -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("cases")
    }

    #[test]
    #[ignore = "builds the runtime once more; .ci/run runs it"]
    fn our_cases_pass() -> Fallible<()> {
        assert_eq!(run(&Options::new(vec![own_cases()]))?, 0);
        Ok(())
    }

    #[test]
    fn wrong_outcomes_are_misses() -> Fallible<()> {
        let cases = Case::all_in(&own_cases())?;
        let named = |name| cases.iter().find(|case| case.name == name).ok_or(name);
        let silent = || Outcome::Finished {
            stdout: String::new(),
            files: BTreeMap::new(),
        };
        let (positive, negative) = (named("aggregates")?, named("division_by_zero")?);
        assert!(positive.judge(silent()).is_err());
        assert!(positive.judge(Outcome::Refused("no".into())).is_err());
        assert!(negative.judge(silent()).is_err());
        assert!(
            negative
                .judge(Outcome::Refused("another error".into()))
                .is_err()
        );
        assert!(negative.judge(Outcome::Broken("a panic".into())).is_err());
        Ok(())
    }
}

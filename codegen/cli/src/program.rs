//! A program that the command line asks for: compiled, built into the cache, and then run or copied
//! out.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Instant;
use std::{env, fs};

use clap::ArgMatches;
use terrine_codegen::{Build, Checked};
use terrine_host::flags;
use terrine_staging::FileId;

use crate::error::{Result, context};
use crate::project::{self, Binary, Functors};
use crate::{cache, compiling};

/// Whose defaults apply.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Habits {
    Terrine,
    Souffle,
}

/// What a program is built to do. Each does what those before it do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Outputs,
    Questions,
    Shell,
}

impl Purpose {
    pub fn of_run(matches: &ArgMatches) -> Self {
        match matches.contains_id("explain") || matches.contains_id("why-not") {
            true => Self::Questions,
            false => Self::Outputs,
        }
    }
}

/// The flags of a run that a pragma can set, as in Soufflé.
const PRAGMAS: [&str; 5] = ["fact-dir", "output-dir", "jobs", "libraries", "library-dir"];

pub struct Program<'a> {
    matches: &'a ArgMatches,
    checked: Checked,
    functors: Functors,
    /// For the built program: what its pragmas say, and then what the flags do.
    arguments: Vec<OsString>,
}

/// Prints the warnings too.
pub fn check(build: &Build, matches: &ArgMatches) -> Result<Checked> {
    let checked = build.check()?;
    if !is_silent(&checked, matches) {
        for warning in checked.warnings() {
            let _ = writeln!(io::stderr(), "{warning}\n");
        }
    }
    Ok(checked)
}

fn is_silent(checked: &Checked, matches: &ArgMatches) -> bool {
    compiling::is_silent(matches) || !checked.pragmas("no-warn").is_empty()
}

fn argument(name: &str, value: impl Into<OsString>) -> OsString {
    [format!("--{name}=").into(), value.into()]
        .into_iter()
        .collect()
}

impl<'a> Program<'a> {
    pub fn new(matches: &'a ArgMatches, habits: Habits, purpose: Purpose) -> Result<Self> {
        let started = Instant::now();
        let mut build = compiling::build(matches)
            .name(project::STRUCT)
            .for_command();
        build = match purpose {
            Purpose::Outputs => build,
            Purpose::Questions => build.explain(),
            Purpose::Shell => build.for_shell(),
        };
        if matches.contains_id("profile") {
            build = build.profile();
        }
        let checked = check(&build, matches)?;
        refuse_profile(&checked, matches)?;
        let mut program = Self {
            functors: functors(&checked, matches, habits)?,
            matches,
            checked,
            arguments: Vec::new(),
        };
        program.arguments = program.arguments(habits)?;
        flags::report(matches, "compiling the rules", started);
        Ok(program)
    }

    fn arguments(&self, habits: Habits) -> Result<Vec<OsString>> {
        let (matches, mut arguments) = (self.matches, Vec::new());
        let is_foreign = matches!(self.functors, Functors::Foreign(_));
        // A C functor need not be safe for threads.
        if habits == Habits::Souffle || is_foreign {
            arguments.push(argument("jobs", "1"));
        }
        let cluster = flags::cluster()
            .into_iter()
            .filter(|_| self.checked.is_for_cluster());
        for flag in flags::run_flags()
            .into_iter()
            .chain(flags::libraries())
            .chain(cluster)
        {
            let name = flag.get_id().as_str();
            let pragmas = self
                .checked
                .pragmas(name)
                .into_iter()
                .filter(|_| PRAGMAS.contains(&name));
            let values = match matches.get_raw(name) {
                Some(given) => Vec::from_iter(given.map(OsString::from)),
                None => pragmas.map(OsString::from).collect(),
            };
            for mut value in values {
                if name == "library-dir" {
                    value = context(std::path::absolute(&value), "find", value.as_ref())?.into();
                }
                arguments.push(argument(name, value));
            }
        }
        let profile = matches.get_one::<PathBuf>("profile");
        arguments.extend(profile.map(|path| argument("profile", path)));
        let switches = [
            ("--no-warn", is_silent(&self.checked, matches)),
            (
                "--no-outputs",
                habits == Habits::Terrine
                    && self.checked.is_for_shell()
                    && !matches.contains_id("output-dir"),
            ),
            ("--verbose", matches.get_flag("verbose")),
            (
                "--allow-missing",
                habits == Habits::Souffle && matches.get_flag("no-warn"),
            ),
        ];
        arguments.extend(
            switches
                .into_iter()
                .filter(|switch| switch.1)
                .map(|switch| switch.0.into()),
        );
        Ok(arguments)
    }

    /// Lends `work` the built program. Another process may evict that meanwhile, so it is tried
    /// again if it has gone.
    fn with_executable<T>(
        &self,
        defaults: &[String],
        work: impl Fn(&Path) -> Result<T>,
    ) -> Result<T> {
        let binary = Binary::new(&self.checked, &self.functors, defaults);
        loop {
            let started = Instant::now();
            let executable = cache::executable(&binary, compiling::source(self.matches))?;
            flags::report(self.matches, "building", started);
            let result = work(&executable);
            if result.is_ok() || executable.exists() {
                return result;
            }
        }
    }

    pub fn run(&self) -> Result<ExitCode> {
        // The program checks that too, but only after a build that may take minutes.
        flags::check_profile(self.matches)?;
        let mut questions = Vec::new();
        for flag in flags::questions() {
            let name = flag.get_id().as_str();
            let values = self
                .matches
                .try_get_raw(name)
                .ok()
                .flatten()
                .unwrap_or_default();
            questions.extend(values.map(|value| argument(name, value)));
        }
        if self.checked.is_for_shell() {
            questions.push(argument("history", cache::history()?));
        }
        self.with_executable(&[], |executable| {
            let mut command = Command::new(executable);
            command.args(&self.arguments).args(&questions);
            context(become_process(&mut command), "run", executable)
        })
    }

    /// Makes a stand-alone program.
    pub fn install(&self) -> Result<()> {
        let source = compiling::source(self.matches);
        let target = self
            .matches
            .get_one::<PathBuf>("dl-program")
            .cloned()
            .unwrap_or_else(|| {
                let mut name = source.file_stem().unwrap_or_default().to_owned();
                name.push(env::consts::EXE_SUFFIX);
                name.into()
            });
        let functors = self.matches.get_one::<PathBuf>("functors");
        let mut sources = self.checked.files().iter().chain(functors);
        if let Some(source) = sources.find(|source| is_same_file(&target, source)) {
            return Err(
                format!("the program would replace its source {}", source.display()).into(),
            );
        }
        if fs::metadata(&target).is_ok_and(|old| !old.is_file()) {
            return Err(format!(
                "{} is not a file; choose another with `-o`",
                target.display()
            )
            .into());
        }
        let lasting = self.arguments.iter().filter(|flag| *flag != "--verbose");
        let defaults: Option<Vec<_>> = lasting
            .map(|flag| Some(flag.to_str()?.to_owned()))
            .collect();
        let defaults = defaults.ok_or("a default folder's name must be UTF-8")?;
        self.with_executable(&defaults, |executable| cache::install(executable, &target))
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    FileId::of(one).is_ok_and(|one| FileId::of(other).is_ok_and(|other| one == other))
}

fn refuse_profile(checked: &Checked, matches: &ArgMatches) -> Result<()> {
    let Some(path) = matches.get_one::<PathBuf>("profile") else {
        return Ok(());
    };
    if checked.is_for_cluster() {
        return Err("`--profile` does not work in a cluster; profile a run in one process".into());
    }
    match checked.files().iter().find(|file| is_same_file(path, file)) {
        Some(file) => {
            Err(format!("the profile would replace the source {}", file.display()).into())
        }
        None => Ok(()),
    }
}

fn functors(checked: &Checked, matches: &ArgMatches, habits: Habits) -> Result<Functors> {
    if let Some(path) = matches.get_one::<PathBuf>("functors") {
        let text = context(fs::read_to_string(path), "read", path)?;
        return Ok(Functors::Rust(path.clone(), text));
    }
    let names_library = flags::libraries().iter().any(|flag| {
        let name = flag.get_id().as_str();
        matches.contains_id(name) || !checked.pragmas(name).is_empty()
    });
    if checked.functors().is_empty() || !(names_library || habits == Habits::Souffle) {
        checked.refuse_functors(
            "define it in a Rust file, and pass `--functors FILE`; or name a C library with `-l`",
        )?;
        return Ok(Functors::None);
    }
    Ok(Functors::Foreign(checked.foreign_functors()?))
}

/// The program takes this process's place, so that signals reach it directly.
#[cfg(unix)]
fn become_process(command: &mut Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(command))
}

#[cfg(not(unix))]
fn become_process(command: &mut Command) -> io::Result<ExitCode> {
    let code = command
        .status()?
        .code()
        .and_then(|code| u8::try_from(code).ok());
    Ok(code.map_or(ExitCode::FAILURE, ExitCode::from))
}

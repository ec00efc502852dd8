//! The cargo project in which cases are compiled, as modules of a few binaries.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use terrine_codegen::Build;

use crate::Fallible;
use crate::case::{Case, Outcome, entries, read_text};

const CASES_PER_BINARY: usize = 30;

/// Ends each case's module.
const RUN: &str = "
pub fn __run(facts: &str) -> Result<(), terrine::Error> {
    let mut case = Case::new();
    case.read_inputs(facts)?;
    case.run()?;
    case.write_outputs(\".\")
}
";

/// The binary that holds a case, or why there is none.
type Built = Result<PathBuf, Outcome>;

pub struct Project {
    folder: PathBuf,
    release: bool,
}

impl Project {
    /// `features` are further ones of the runtime.
    pub fn new(release: bool, features: &[String]) -> Fallible<Self> {
        let workspace = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../..")
            .canonicalize()?;
        let target =
            std::env::var_os("CARGO_TARGET_DIR").map_or(workspace.join("target"), PathBuf::from);
        let folder = std::path::absolute(target.join("cases"))?;
        fs::create_dir_all(folder.join("src"))?;
        let runtime = workspace.join("runtime");
        let features = Vec::from_iter(
            ["files", "parallel", "regex"]
                .into_iter()
                .chain(features.iter().map(String::as_str)),
        );
        let manifest = format!(
            "[package]\nname = 'cases'\nedition = '2024'\n\n[workspace]\n\n\
             [dependencies.terrine]\npath = {runtime:?}\ndefault-features = false\n\
             features = {features:?}\n\n\
             [profile.dev]\ndebug = false\nincremental = false\n"
        );
        write_if_changed(&folder.join("Cargo.toml"), &manifest)?;
        fs::copy(workspace.join("Cargo.lock"), folder.join("Cargo.lock"))?;
        Ok(Self { folder, release })
    }

    /// An empty folder.
    pub fn scratch(&self) -> Fallible<PathBuf> {
        let folder = self.folder.join("scratch");
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir(&folder)?;
        Ok(folder)
    }

    pub fn build(&self, cases: &[Case]) -> Fallible<Vec<Built>> {
        let mut built = Vec::new();
        for (number, batch) in cases.chunks(CASES_PER_BINARY).enumerate() {
            built.extend(self.build_batch(&format!("batch{number}"), batch)?);
        }
        Ok(built)
    }

    /// Drops the cases that rustc rejects, until the rest builds.
    fn build_batch(&self, binary: &str, cases: &[Case]) -> Fallible<Vec<Built>> {
        let source = self.folder.join("src/bin").join(binary);
        fs::create_dir_all(&source)?;
        let mut failed = BTreeMap::new();
        for (index, case) in cases.iter().enumerate() {
            match translate(case)? {
                Ok(module) => write_if_changed(&source.join(format!("case{index}.rs")), &module)?,
                Err(outcome) => drop(failed.insert(index, outcome)),
            }
        }
        while failed.len() < cases.len() {
            let remaining = cases
                .iter()
                .enumerate()
                .filter(|(i, _)| !failed.contains_key(i));
            write_if_changed(&source.join("main.rs"), &main_module(remaining))?;
            let Some(errors) = self.cargo_build(binary)? else {
                break;
            };
            let before = failed.len();
            for (index, line) in errors
                .lines()
                .filter_map(|line| Some((culprit(line)?, line)))
            {
                failed
                    .entry(index)
                    .or_insert_with(|| Outcome::Broken(line.to_owned()));
            }
            if failed.len() == before {
                return Err(format!("cargo failed:\n{errors}").into());
            }
        }
        let profile = if self.release { "release" } else { "debug" };
        let path = self.folder.join("target").join(profile).join(binary);
        let result = |index| failed.remove(&index).map_or(Ok(path.clone()), Err);
        Ok((0..cases.len()).map(result).collect())
    }

    /// Gives cargo's messages if it fails.
    fn cargo_build(&self, binary: &str) -> Fallible<Option<String>> {
        let output = Command::new(env!("CARGO"))
            .args([
                "build",
                "--message-format=short",
                "--color=never",
                "--target-dir=target",
                "--bin",
                binary,
            ])
            .args(self.release.then_some("--release"))
            .current_dir(&self.folder)
            .output()?;
        let messages = String::from_utf8_lossy(&output.stderr).into_owned();
        Ok((!output.status.success()).then_some(messages))
    }
}

/// The case whose module a line of rustc's reports an error in.
fn culprit(line: &str) -> Option<usize> {
    let (path, message) = line.split_once(".rs:")?;
    message.contains(": error").then_some(())?;
    path.rsplit_once("case")?.1.parse().ok()
}

/// The case as a Rust module. Its subfolders are searched for includes.
fn translate(case: &Case) -> Fallible<Result<String, Outcome>> {
    let folders = entries(&case.folder)?
        .into_iter()
        .filter(|path| path.is_dir());
    let build = folders.fold(Build::new(case.file("dl")).name("Case"), Build::include_dir);
    let functors = read_text(&case.folder.join("functors.rs")).ok();
    let module = || {
        let checked = build.check()?;
        if functors.is_none() {
            checked.refuse_functors("define it in the case's `functors.rs`")?;
        }
        Ok(checked.to_rust() + functors.as_deref().unwrap_or("") + RUN)
    };
    Ok(match std::panic::catch_unwind(module) {
        Ok(module) => {
            module.map_err(|error: terrine_codegen::Error| Outcome::Refused(error.to_string()))
        }
        Err(_) => Err(Outcome::Broken("the compiler panicked".into())),
    })
}

fn main_module<'a>(cases: impl Iterator<Item = (usize, &'a Case)>) -> String {
    let (mut modules, mut arms) = (String::new(), String::new());
    for (index, Case { name, .. }) in cases {
        modules += &format!("pub mod case{index};\n");
        arms += &format!("        {name:?} => case{index}::__run(&arguments[2]),\n");
    }
    format!(
        "#![deny(warnings)]\n{modules}\n\
         fn main() {{\n    \
             let arguments: Vec<String> = std::env::args().collect();\n    \
             let result = match arguments[1].as_str() {{\n{arms}        \
                 _ => unreachable!(),\n    \
             }};\n    \
             if let Err(error) = result {{\n        \
                 eprintln!(\"{{error}}\");\n        \
                 std::process::exit(1);\n    \
             }}\n\
         }}\n"
    )
}

/// Spares cargo a rebuild.
fn write_if_changed(path: &Path, text: &str) -> Fallible<()> {
    if read_text(path).ok().as_deref() != Some(text) {
        fs::write(path, text)?;
    }
    Ok(())
}

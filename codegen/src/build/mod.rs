//! Compiles a file in Soufflé's dialect outside a macro, for build scripts and the command.
//!
//! Takes a path and settings, and gives formatted Rust, the plan and the warnings, or every error
//! as text. It runs the same stages as the macro, and only `Build::write` changes a file.

mod command;
mod dot;
mod error;
mod print;
mod render;
mod shell;

use std::fs;
use std::path::{Path, PathBuf};

pub use error::Error;
use proc_macro2::{Ident, Span};
use quote::quote;

use crate::program::{Fact, Header, Program};
use crate::souffle::{INVALID_WORD_SIZE, Settings, WORD_SIZE_PRAGMA, parse_word_size};
use crate::{Compiled, souffle};

/// Compiles a `.dl` file to Rust.
///
/// In `build.rs`:
///
/// ```no_run
/// fn main() -> Result<(), terrine_codegen::Error> {
///     terrine_codegen::Build::new("rules/reach.dl").write("reach.rs")
/// }
/// ```
///
/// The crate then says `include!(concat!(env!("OUT_DIR"), "/reach.rs"));` and has a `pub struct
/// Reach` like one from `datalog!`.
#[derive(Clone, Debug)]
pub struct Build {
    path: PathBuf,
    name: String,
    runtime: String,
    settings: Settings,
    for_command: bool,
    for_shell: bool,
    explain: bool,
    profile: bool,
    cluster: bool,
}

impl Build {
    /// Starts from the program's main file.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self {
            path: path.as_ref().to_owned(),
            name: struct_name(path.as_ref()),
            runtime: "::terrine".into(),
            settings: Settings::default(),
            for_command: false,
            for_shell: false,
            explain: false,
            profile: false,
            cluster: false,
        }
    }

    /// Names the struct. By default `points_to.dl` gives `PointsTo`.
    #[must_use]
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// The path of the `terrine` crate, if it is not `::terrine`.
    #[must_use]
    pub fn runtime(mut self, path: impl Into<String>) -> Self {
        self.runtime = path.into();
        self
    }

    /// Adds a folder to search for included files, like `-I`.
    #[must_use]
    pub fn include_dir(mut self, folder: impl AsRef<Path>) -> Self {
        self.settings.include_dirs.push(folder.as_ref().to_owned());
        self
    }

    /// Defines a macro of the preprocessor, like `-M name=value`.
    #[must_use]
    pub fn define(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.macros.push((name.into(), value.into()));
        self
    }

    /// Gives `number`, `unsigned` and `float` 32 or 64 bits, like `--word-size`.
    #[must_use]
    pub fn word_size(self, bits: u32) -> Self {
        self.pragma(WORD_SIZE_PRAGMA, bits.to_string())
    }

    /// Sets a pragma, like `-P key:value`. It wins over the file's own.
    #[must_use]
    pub fn pragma(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.pragmas.push((key.into(), value.into()));
        self
    }

    /// Has the effect of `#[explain]` on the struct.
    #[must_use]
    pub fn explain(mut self) -> Self {
        self.explain = true;
        self
    }

    /// Has the effect of `#[profile]` on the struct.
    #[must_use]
    pub fn profile(mut self) -> Self {
        self.profile = true;
        self
    }

    /// Has the effect of `#[cluster]` on the struct.
    #[must_use]
    pub fn cluster(mut self) -> Self {
        self.cluster = true;
        self
    }

    /// Reads and compiles the program, and writes nothing.
    ///
    /// # Errors
    /// Every mistake in the program, each with its file, line and an excerpt.
    pub fn check(&self) -> Result<Checked, Error> {
        let mut program = Program::new(self.header()?);
        let settings = self.settings()?;
        let (span, mut errors) = (Span::call_site(), Vec::new());
        let loaded = souffle::load(&mut program, &self.path, &settings, span, &mut errors);
        let opened = if self.for_shell {
            shell::open_facts(&mut program)
        } else {
            Vec::new()
        };
        let compiled = crate::compile(program.clone(), &mut errors);
        if !errors.is_empty() {
            return Err(Error::of(&errors));
        }
        Ok(Checked {
            program,
            loaded,
            compiled,
            opened,
        })
    }

    /// The program as formatted Rust.
    ///
    /// # Errors
    /// As for [`check`](Self::check).
    pub fn to_rust(&self) -> Result<String, Error> {
        Ok(self.check()?.to_rust())
    }

    /// Writes the Rust to `file`. In a build script, a relative path starts at `OUT_DIR`, and
    /// cargo is told of the warnings and of every file that was read.
    ///
    /// # Errors
    /// As for [`check`](Self::check), and if the file cannot be written.
    pub fn write(&self, file: impl AsRef<Path>) -> Result<(), Error> {
        let checked = self.check()?;
        let mut file = file.as_ref().to_owned();
        // Cargo sets `OUT_DIR` for other programs too, but `TARGET` only for build scripts.
        if let Some(out_dir) = std::env::var_os("TARGET").and(std::env::var_os("OUT_DIR")) {
            file = Path::new(&out_dir).join(file);
            checked.tell_cargo();
        }
        let rust = checked.to_rust();
        if fs::read_to_string(&file).is_ok_and(|old| old == rust) {
            return Ok(());
        }
        fs::write(&file, rust)
            .map_err(|cause| Error::plain(format!("cannot write {}: {cause}", file.display())))
    }

    fn settings(&self) -> Result<Settings, Error> {
        let pragma = (self.settings.pragmas.iter()).rfind(|(key, _)| key == WORD_SIZE_PRAGMA);
        let invalid = |bits| Error::plain(format!("{}, and not `{bits}`", INVALID_WORD_SIZE));
        let word_size = pragma.map(|(_, bits)| parse_word_size(bits).ok_or_else(|| invalid(bits)));
        Ok(Settings {
            word_size: word_size.transpose()?,
            ..self.settings.clone()
        })
    }

    fn header(&self) -> Result<Header, Error> {
        let invalid = |text, what| Error::plain(format!("`{text}` is not a Rust {what}"));
        let name: Ident = syn::parse_str(&self.name).map_err(|_| invalid(&self.name, "name"))?;
        let runtime: syn::Path =
            syn::parse_str(&self.runtime).map_err(|_| invalid(&self.runtime, "path"))?;
        let file = self.path.file_name().unwrap_or_default().to_string_lossy();
        let doc = format!(" The Datalog program `{}`.", file.escape_debug());
        Ok(Header {
            attributes: vec![syn::parse_quote!(#[doc = #doc])],
            profile: self.profile,
            cluster: self.cluster,
            explain: self.explain,
            for_command: self.for_command,
            for_shell: self.for_shell,
            ..Header::new(quote!(#runtime), name)
        })
    }
}

fn struct_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let words = stem.split(|c: char| !c.is_ascii_alphanumeric());
    let capitalised = words.filter_map(|word| word.split_at_checked(1));
    let name: String = capitalised
        .map(|(first, rest)| first.to_ascii_uppercase() + rest)
        .collect();
    if syn::parse_str::<Ident>(&name).is_ok() {
        name
    } else {
        format!("Program{name}")
    }
}

/// A program with no errors, from [`Build::check`].
pub struct Checked {
    /// As it was loaded, before any rewrite.
    program: Program,
    loaded: souffle::Loaded,
    compiled: Compiled,
    /// The facts that a shell gives as inputs.
    opened: Vec<Fact>,
}

impl Checked {
    /// The program as formatted Rust: a list of items, for `include!` or as a module.
    #[must_use]
    pub fn to_rust(&self) -> String {
        print::pretty(self.compiled.tokens.clone())
    }

    /// The strata, indexes and join orders: the text of the generated `PLAN`.
    #[must_use]
    pub fn plan(&self) -> &str {
        &self.compiled.plan
    }

    /// The relations, their dependencies and their strata, for Graphviz.
    #[must_use]
    pub fn to_dot(&self) -> String {
        dot::strata(&self.program)
    }

    /// Each warning, with its file, line and an excerpt.
    #[must_use]
    pub fn warnings(&self) -> Vec<String> {
        self.loaded.warnings.iter().map(render::warning).collect()
    }

    /// The main file and all that it includes.
    #[must_use]
    pub fn files(&self) -> &[PathBuf] {
        &self.loaded.files
    }

    fn tell_cargo(&self) {
        for file in self.files() {
            println!("cargo::rerun-if-changed={}", file.display());
        }
        for line in self.warnings().iter().flat_map(|warning| warning.lines()) {
            println!("cargo::warning={line}");
        }
    }
}

impl std::fmt::Debug for Checked {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Checked")
            .field("files", &self.files())
            .finish_non_exhaustive()
    }
}

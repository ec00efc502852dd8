//! The files of the cargo project that builds a program: the runtime and the host, which are the
//! same for all programs, and the program's own.

use std::path::PathBuf;

use terrine_codegen::Checked;

use crate::editable;

/// The name of the generated struct.
pub const STRUCT: &str = "DatalogProgram";

/// The file of the project that has the functors.
pub const FUNCTORS: &str = "program/functors.rs";

/// The files of the runtime's crates and of the host, by their paths in the project.
const CRATES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/crates.rs"));

const OTHERS: &[(&str, &str)] = &[
    ("Cargo.toml", include_str!("../project/program.toml")),
    ("Cargo.lock", include_str!("../project/program.lock")),
    (
        "terrine-macros/Cargo.toml",
        include_str!("../project/no_macros.toml"),
    ),
    (
        "terrine-macros/src/lib.rs",
        include_str!("../project/no_macros.rs"),
    ),
];

/// The items of `Runnable` that only a program for a cluster has.
const CLUSTER: &str = r#"
    const FUNCTORS: &str = include_str!("functors.rs");

    fn connect(&mut self, cluster: terrine_host::optional::network::Cluster) -> Result<(), terrine::Error> {
        self.0.connect(cluster)
    }

    fn engine(&self) -> &terrine::__private::Engine {
        self.0.__engine()
    }
"#;

/// The same, for one with proofs.
const INSPECT: &str = r"
    fn inspect(&self, work: &mut dyn FnMut(terrine::__private::TextInspector<'_>)) {
        self.0.__inspect(work)
    }
";

/// The same, for a shell.
const SHELL: &str = r"
    fn editable(&mut self) -> Option<&mut dyn terrine_host::program::Editable> {
        Some(self)
    }
";

/// The files that all programs share, by their paths in the project.
pub fn shared_files() -> impl Iterator<Item = (String, &'static str)> {
    (OTHERS.iter().chain(CRATES)).map(|&(name, text)| (name.to_owned(), text))
}

/// The Rust functions for a program's functors.
pub enum Functors {
    None,
    /// The user's own: a file, and its text.
    Rust(PathBuf, String),
    /// Ones that call C.
    Foreign(String),
}

/// One program's own part of the project.
pub struct Binary {
    /// By their paths in the project.
    pub files: [(&'static str, String); 3],
    pub features: String,
    /// The user's file of which [`FUNCTORS`] is a copy, if there is one.
    pub functors: Option<PathBuf>,
}

impl Binary {
    pub fn new(checked: &Checked, functors: &Functors, defaults: &[String]) -> Self {
        let (functors, path, foreign) = match functors {
            Functors::None => ("", None, Vec::new()),
            Functors::Rust(path, text) => (&**text, Some(path.clone()), Vec::new()),
            Functors::Foreign(text) => (&**text, None, checked.functors()),
        };
        let has_word_size = checked.has_word_size();
        let explain = checked.has_proofs();
        let inspect = if explain { INSPECT } else { "" };
        let (shell, editable) = match checked.is_for_shell() {
            true => (SHELL, editable::implementation(checked)),
            false => ("", String::new()),
        };
        let profiles = checked.has_profile();
        let stats = if profiles {
            "Some(self.0.stats())"
        } else {
            "None"
        };
        let cluster = if checked.is_for_cluster() {
            CLUSTER
        } else {
            ""
        };
        let main = format!(
            r#"#![allow(unused)]

#[path = "functors.rs"]
mod program;

const _: Option<&str> = option_env!("TERRINE_PROGRAM");

#[global_allocator]
static ALLOCATOR: terrine_host::Allocator = terrine_host::Allocator;

struct Hosted(program::{STRUCT});

impl ::terrine_host::program::Runnable for Hosted {{
    const EXPLAINS: bool = {explain};
    const PROFILES: bool = {profiles};
    const HAS_WORD_SIZE: bool = {has_word_size};
    const FOREIGN: &[&str] = &{foreign:?};
{cluster}{inspect}{shell}
    fn read_inputs(
        &mut self,
        folder: &std::path::Path,
        on_missing: Option<fn(&terrine::Error)>,
        options: &terrine::Options,
    ) -> Result<(), terrine::Error> {{
        self.0.read_inputs(folder, on_missing, options)
    }}

    fn run_with(&mut self, options: terrine::Options) -> Result<(), terrine::Error> {{
        self.0.run_with(options)
    }}

    fn write_outputs(&self, folder: &std::path::Path, options: &terrine::Options) -> Result<(), terrine::Error> {{
        self.0.write_outputs(folder, options)
    }}

    fn stats(&self) -> Option<terrine::Stats> {{
        {stats}
    }}
}}

{editable}

fn main() {{
    terrine_host::main(Hosted(program::{STRUCT}::new()), &{defaults:?})
}}
"#
        );
        // The user's file is the module, so it may have inner attributes, and its lines keep their
        // numbers. The rules join that module, as they call its private functions.
        let functors = format!("{functors}\n\ninclude!(\"program.rs\");\n");
        Self {
            files: [
                ("program/main.rs", main),
                (FUNCTORS, functors),
                ("program/program.rs", checked.to_lines()),
            ],
            features: checked.features(),
            functors: path,
        }
    }
}

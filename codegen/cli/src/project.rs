//! The files of the cargo project that builds a program: the runtime and the host, which are the
//! same for all programs, and the program's own.

use terrine_codegen::Checked;

/// The name of the generated struct.
pub const STRUCT: &str = "DatalogProgram";

/// Each file's path in the runtime's package, and its text.
const RUNTIME: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/runtime.rs"));

const HOST: &[(&str, &str)] = &[
    ("Cargo.toml", include_str!("../host/host.toml")),
    ("flags.rs", include_str!("../host/flags.rs")),
    ("lib.rs", include_str!("../host/lib.rs")),
    ("row.rs", include_str!("../host/row.rs")),
    ("status.rs", include_str!("../host/status.rs")),
];

const MANIFEST: &str = include_str!("../host/program.toml");

/// The files that all programs share, by their paths in the project.
pub fn shared_files() -> impl Iterator<Item = (String, &'static str)> {
    let within = |folder: &'static str, files: &'static [(&str, &str)]| {
        files
            .iter()
            .map(move |&(name, text)| (format!("{folder}/{name}"), text))
    };
    within("runtime", RUNTIME).chain(within("host", HOST))
}

/// The project's manifest, for a program whose files are in the folder `name`.
pub fn manifest(name: &str) -> String {
    format!("{MANIFEST}\n[[bin]]\nname = \"{name}\"\npath = \"{name}/main.rs\"\n")
}

/// One program's own part of the project.
pub struct Binary<'a> {
    checked: &'a Checked,
    main: String,
    functors: String,
}

impl<'a> Binary<'a> {
    pub fn new(
        checked: &'a Checked,
        functors: Option<String>,
        explain: bool,
        defaults: &[String],
    ) -> Self {
        let explanation = if explain {
            explanation(checked)
        } else {
            "Ok(None)".into()
        };
        let main = format!(
            r#"#![allow(unused)]

mod program {{
    include!("functors.rs");
    include!("program.rs");
}}

struct Hosted(program::{STRUCT});

impl ::terrine_host::Runnable for Hosted {{
    const EXPLAINS: bool = {explain};

    fn read_inputs(&mut self, folder: &std::path::Path) -> Result<(), terrine::Error> {{
        self.0.read_inputs(folder)
    }}

    fn run_with(&mut self, options: terrine::Options) -> Result<(), terrine::Error> {{
        self.0.run_with(options)
    }}

    fn write_outputs(&self, folder: &std::path::Path) -> Result<(), terrine::Error> {{
        self.0.write_outputs(folder)
    }}

    fn explain(&self, row: &terrine_host::row::RowText) -> Result<Option<String>, String> {{
        {explanation}
    }}
}}

fn main() {{
    terrine_host::main(Hosted(program::{STRUCT}::new()), &{defaults:?})
}}
"#
        );
        // An included file cannot have inner doc comments.
        let functors = format!("\n{}", functors.unwrap_or_default()).replace("\n//!", "\n// ");
        Self {
            checked,
            main,
            functors: functors[1..].to_owned(),
        }
    }

    pub fn features(&self) -> &'static str {
        if self.checked.uses_regex() {
            "regex"
        } else {
            ""
        }
    }

    /// All that decides what [`Binary::files`] and [`Binary::features`] give.
    pub fn identity(&self) -> [String; 4] {
        let (main, functors) = (self.main.clone(), self.functors.clone());
        [
            self.checked.to_tokens(),
            main,
            functors,
            self.features().into(),
        ]
    }

    /// The program's own files, by name.
    pub fn files(&self) -> [(&'static str, String); 3] {
        [
            ("main.rs", self.main.clone()),
            ("functors.rs", self.functors.clone()),
            ("program.rs", self.checked.to_rust()),
        ]
    }
}

/// The expression that finds the proof of `row`.
fn explanation(checked: &Checked) -> String {
    let fields = checked.fields();
    let arms = fields.iter().map(|(name, field, columns)| {
        let values: String = (0..*columns)
            .map(|column| format!("row.value({column})?,"))
            .collect();
        let proof = format!("self.0.explain().{field}(&({values}))");
        format!(
            "{name:?} => {{ row.expect_columns({columns})?; Ok({proof}.map(|p| p.to_string())) }}\n"
        )
    });
    let names: Vec<_> = fields.iter().map(|field| &field.0).collect();
    let arms: String = arms.collect();
    format!("match row.relation() {{\n{arms}_ => Err(row.unknown(&{names:?})),\n}}")
}

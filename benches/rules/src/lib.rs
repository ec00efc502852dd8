//! The benchmark's programs, read from `programs/`, and their translation for each engine.
//!
//! The files are in Terrine's inline syntax. A column is an `i32`, or else names a domain of text
//! values that are interned to `u32` before any engine sees them. A string constant becomes its
//! position in [`Program::constants`], which is where the loader interns it.

pub mod ascent;
pub mod crepe;
mod parse;
pub mod souffle;
pub mod terrine;

use std::fmt::{self, Display};
use std::path::Path;
use std::{env, fs, io};

macro_rules! sources {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../programs/", $name, ".rules")))),*] };
}

const SOURCES: &[(&str, &str)] = sources![
    "andersen",
    "borrowck",
    "cliques",
    "components",
    "crdt",
    "cspa",
    "galen",
    "horn",
    "kills",
    "pointsto",
    "reach",
    "sg",
    "shortest",
    "tc",
    "triangles"
];

#[derive(Clone)]
pub struct Program {
    pub name: &'static str,
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    /// The strings that the rules mention. Every text domain starts with them.
    pub constants: Vec<&'static str>,
}

#[derive(Clone)]
pub struct Relation {
    pub name: String,
    pub columns: Vec<Column>,
    pub input: bool,
    pub output: bool,
    /// Whether the last column is `#[min]`.
    pub merged: bool,
}

#[derive(Clone)]
pub enum Column {
    Number,
    Text { domain: String },
}

#[derive(Clone)]
pub struct Rule {
    pub heads: Vec<Atom>,
    pub body: Vec<Item>,
}

#[derive(Clone)]
pub enum Item {
    Positive(Atom),
    Negative(Atom),
    Comparison(String),
}

#[derive(Clone)]
pub struct Atom {
    pub relation: String,
    pub arguments: Vec<String>,
}

impl Program {
    pub fn all() -> impl Iterator<Item = Self> {
        SOURCES
            .iter()
            .map(|(name, text)| parse::program(name, text))
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|program| program.name == name)
    }

    pub fn relation(&self, name: &str) -> Option<&Relation> {
        self.relations.iter().find(|relation| relation.name == name)
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Relation> {
        self.relations.iter().filter(|relation| relation.input)
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Relation> {
        self.relations.iter().filter(|relation| relation.output)
    }

    pub fn has_merged_column(&self) -> bool {
        self.relations.iter().any(|relation| relation.merged)
    }
}

impl Relation {
    fn types(&self) -> Vec<String> {
        let rust_type = |column: &Column| match column {
            Column::Number => "i32".to_owned(),
            Column::Text { .. } => "u32".to_owned(),
        };
        self.columns.iter().map(rust_type).collect()
    }

    /// The type of a row, as in `(u32, i32,)`.
    fn row_type(&self) -> String {
        format!("({},)", list(self.types()))
    }
}

impl Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.relation, list(&self.arguments))
    }
}

fn list(items: impl IntoIterator<Item: Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(", ")
}

/// For a build script: writes `worker.rs`, with the given modules and a `main` that offers each
/// one's `evaluate` under its name. The module for `tc:reversed` is `tc_reversed`.
pub fn write_worker(modules: impl IntoIterator<Item = (impl Display, String)>) -> io::Result<()> {
    let mut source = String::new();
    let mut entries = Vec::new();
    for (name, body) in modules {
        let module = name.to_string().replace(':', "_");
        source +=
            &format!("#[allow(nonstandard_style, clippy::all)]\nmod {module} {{\n{body}}}\n\n");
        entries.push(format!("(\"{name}\", {module}::evaluate)"));
    }
    source += &format!(
        "fn main() -> std::process::ExitCode {{\n    bench_harness::main(&[{}])\n}}\n",
        list(entries)
    );
    println!("cargo::rerun-if-changed=build.rs");
    let folder = env::var_os("OUT_DIR").ok_or(io::Error::other("OUT_DIR is not set"))?;
    fs::write(Path::new(&folder).join("worker.rs"), source)
}

//! Packs the source of the runtime's crates and of the host into the command, so that it can build
//! programs on a machine that has neither a checkout nor a registry with this version of `terrine`.
//!
//! In the project that the command makes, each crate lies in a folder of its own name. Source files
//! are copied as they are. Each manifest is written anew, to stand without a workspace.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use toml::{Table, Value};

/// Each crate's name, and where its source is.
const CRATES: &[(&str, &str)] = &[
    ("terrine", terrine::__private::SOURCE_DIR),
    ("terrine-common", terrine_common::SOURCE_DIR),
    ("terrine-host", terrine_host::SOURCE_DIR),
    ("terrine-network", terrine_network::SOURCE_DIR),
    ("terrine-patterns", terrine_patterns::SOURCE_DIR),
    ("terrine-plan", terrine_plan::SOURCE_DIR),
    ("terrine-profile", terrine_profile::SOURCE_DIR),
    ("terrine-sources", terrine_sources::SOURCE_DIR),
    ("terrine-staging", terrine_staging::SOURCE_DIR),
    ("terrine-text", terrine_text::SOURCE_DIR),
    ("terrine-url", terrine_url::SOURCE_DIR),
];

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?);
    let mut files = BTreeMap::new();
    for &(name, source) in CRATES {
        let source = Path::new(source);
        for watched in ["src", "Cargo.toml"] {
            println!("cargo::rerun-if-changed={}", source.join(watched).display());
        }
        collect(&source.join("src"), &format!("{name}/src"), &mut files)?;
        let manifest = fs::read_to_string(source.join("Cargo.toml"))?.parse()?;
        let copy = out.join(format!("{name}.toml"));
        fs::write(&copy, standalone_manifest(name, &manifest)?.to_string())?;
        files.insert(format!("{name}/Cargo.toml"), copy);
    }

    let mut list = String::from("&[\n");
    for (name, path) in files {
        let path = path.to_str().ok_or("the runtime's path is not UTF-8")?;
        writeln!(list, "    ({name:?}, include_str!({path:?})),")?;
    }
    Ok(fs::write(out.join("crates.rs"), list + "]\n")?)
}

/// `name` is the place of `path` in the project.
fn collect(path: &Path, name: &str, files: &mut BTreeMap<String, PathBuf>) -> io::Result<()> {
    if path.is_dir() {
        for entry in fs::read_dir(path)? {
            let entry = entry?.file_name();
            collect(
                &path.join(&entry),
                &format!("{name}/{}", entry.display()),
                files,
            )?;
        }
    } else if [".rs", ".md", ".css", ".js"]
        .iter()
        .any(|end| name.ends_with(end))
    {
        files.insert(name.to_owned(), path.to_owned());
    }
    Ok(())
}

/// A crate's manifest with no workspace, no tests and no default features.
fn standalone_manifest(name: &str, original: &Table) -> Result<Table, Box<dyn Error>> {
    let section = |name: &str| {
        let table = original.get(name).and_then(Value::as_table);
        table.cloned().unwrap_or_default()
    };
    let mut dependencies = section("dependencies");
    for (other, dependency) in &mut dependencies {
        if let Value::Table(dependency) = dependency
            && other.starts_with("terrine")
        {
            dependency.retain(|key, _| matches!(key, "features" | "optional"));
            dependency.insert("path".into(), format!("../{other}").into());
        }
    }
    let is_inherited = |entry: &(&String, &Value)| entry.1.get("workspace").is_some();
    if let Some((other, _)) = dependencies.iter().find(is_inherited) {
        return Err(format!("the manifest of `{name}` must give the version of `{other}`").into());
    }
    let mut features = section("features");
    features.remove("default");
    let package = [
        ("name", name),
        ("version", env!("CARGO_PKG_VERSION")),
        ("edition", "2024"),
        ("rust-version", env!("CARGO_PKG_RUST_VERSION")),
    ];
    let package = package.map(|(key, value)| (key.to_owned(), value.into()));
    let sections = [
        ("package", Table::from_iter(package)),
        ("features", features),
        ("dependencies", dependencies),
        ("target", section("target")),
    ];
    Ok(sections
        .map(|(name, table)| (name.to_owned(), table.into()))
        .into_iter()
        .collect())
}

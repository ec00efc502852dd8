//! Packs the runtime's source into the command, so that it can build programs on a machine that
//! has neither a checkout nor a registry with this version of `terrine`.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use toml::{Table, Value};

/// The runtime's crates: each one's name, its folder within the runtime's, and where its source is.
const CRATES: [(&str, &str, &str); 3] = [
    ("terrine", "", terrine::__private::SOURCE_DIR),
    ("terrine-staging", "staging/", terrine_staging::SOURCE_DIR),
    ("terrine-url", "url/", terrine_url::SOURCE_DIR),
];

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?);
    let mut files = BTreeMap::new();
    for (name, folder, source) in CRATES {
        let source = Path::new(source);
        for watched in ["src", "Cargo.toml"] {
            println!("cargo::rerun-if-changed={}", source.join(watched).display());
        }
        collect(&source.join("src"), &format!("{folder}src"), &mut files)?;
        let manifest = fs::read_to_string(source.join("Cargo.toml"))?.parse()?;
        let copy = out.join(format!("{name}.toml"));
        fs::write(&copy, standalone_manifest(name, &manifest)?.to_string())?;
        files.insert(format!("{folder}Cargo.toml"), copy);
    }
    let private = (files.get_mut("src/private.rs")).ok_or("the runtime has no private.rs")?;
    let text = without_macro(&fs::read_to_string(&private)?)?;
    *private = out.join("private.rs");
    fs::write(private, text)?;

    let mut list = String::from("&[\n");
    for (name, path) in files {
        let path = path.to_str().ok_or("the runtime's path is not UTF-8")?;
        writeln!(list, "    ({name:?}, include_str!({path:?})),")?;
    }
    Ok(fs::write(out.join("runtime.rs"), list + "]\n")?)
}

/// `name` is the place of `path` in the packed runtime.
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

/// The command generates its programs itself, so their builds are spared the compiler.
fn without_macro(private: &str) -> Result<String, String> {
    const EXPORT: &str = "pub use terrine_macros::compile;";
    let (before, after) = private
        .split_once(EXPORT)
        .ok_or(format!("the runtime's private.rs lacks `{EXPORT}`"))?;
    Ok([before, after].concat())
}

/// A crate's manifest with no workspace, no tests and no procedural macro.
fn standalone_manifest(name: &str, original: &Table) -> Result<Table, Box<dyn Error>> {
    let section = |name: &str| {
        let table = original.get(name).and_then(Value::as_table);
        table.cloned().unwrap_or_default()
    };
    let mut dependencies = section("dependencies");
    dependencies.remove("terrine-macros");
    for (name, folder, _) in CRATES {
        if let Some(Value::Table(dependency)) = dependencies.get_mut(name) {
            dependency.remove("workspace");
            dependency.insert("path".into(), folder.into());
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

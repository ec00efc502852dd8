//! Packs the runtime's source into the command, so that it can build programs on a machine that
//! has neither a checkout nor a registry with this version of `terrine`.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use toml::{Table, Value};

fn main() -> Result<(), Box<dyn Error>> {
    let runtime = Path::new(terrine::__private::SOURCE_DIR);
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?);
    for watched in ["src", "Cargo.toml"] {
        println!(
            "cargo::rerun-if-changed={}",
            runtime.join(watched).display()
        );
    }

    let mut files = BTreeMap::new();
    collect(runtime, "src", &mut files)?;
    let read = |name: &str| fs::read_to_string(runtime.join(name));
    let manifest = standalone_manifest(&read("Cargo.toml")?.parse()?)?;
    let private = without_macro(&read("src/private.rs")?)?;
    for (name, copy, text) in [
        ("Cargo.toml", "runtime.toml", manifest.to_string()),
        ("src/private.rs", "private.rs", private),
    ] {
        fs::write(out.join(copy), text)?;
        files.insert(name.to_owned(), out.join(copy));
    }

    let mut list = String::from("&[\n");
    for (name, path) in files {
        let path = path.to_str().ok_or("the runtime's path is not UTF-8")?;
        writeln!(list, "    ({name:?}, include_str!({path:?})),")?;
    }
    Ok(fs::write(out.join("runtime.rs"), list + "]\n")?)
}

fn collect(root: &Path, name: &str, files: &mut BTreeMap<String, PathBuf>) -> io::Result<()> {
    let path = root.join(name);
    if path.is_dir() {
        for entry in fs::read_dir(path)? {
            let entry = entry?.file_name();
            collect(root, &format!("{name}/{}", entry.to_string_lossy()), files)?;
        }
    } else if [".rs", ".md", ".css", ".js"]
        .iter()
        .any(|end| name.ends_with(end))
    {
        files.insert(name.to_owned(), path);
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

/// The runtime's manifest with no workspace, no tests and no procedural macro.
fn standalone_manifest(original: &Table) -> Result<Table, Box<dyn Error>> {
    let section = |name: &str| {
        let table = original.get(name).and_then(Value::as_table);
        table.cloned().ok_or(format!("the runtime has no [{name}]"))
    };
    let mut dependencies = section("dependencies")?;
    dependencies.remove("terrine-macros");
    let is_inherited = |entry: &(&String, &Value)| entry.1.get("workspace").is_some();
    if let Some((name, _)) = dependencies.iter().find(is_inherited) {
        return Err(format!("the runtime's own manifest must give the version of `{name}`").into());
    }
    let mut features = section("features")?;
    features.remove("default");
    let package = [
        ("name", "terrine"),
        ("version", env!("CARGO_PKG_VERSION")),
        ("edition", "2024"),
        ("rust-version", env!("CARGO_PKG_RUST_VERSION")),
    ];
    let package = package.map(|(key, value)| (key.to_owned(), value.into()));
    let sections = [
        ("package", Table::from_iter(package)),
        ("features", features),
        ("dependencies", dependencies),
    ];
    Ok(sections
        .map(|(name, table)| (name.to_owned(), table.into()))
        .into_iter()
        .collect())
}

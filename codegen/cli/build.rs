//! Packs the runtime's source into the command, so that it can build programs on a machine that
//! has neither a checkout nor a registry with this version of `terrine`.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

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

    let manifest = out.join("runtime.toml");
    let original = fs::read_to_string(runtime.join("Cargo.toml"))?.parse()?;
    fs::write(&manifest, standalone_manifest(&original)?.to_string())?;
    let mut files = vec![("Cargo.toml".to_owned(), manifest)];
    collect(runtime, "src", &mut files)?;
    // The crate's documentation may include it.
    if runtime.join("README.md").is_file() {
        collect(runtime, "README.md", &mut files)?;
    }
    files.sort();

    let mut list = String::from("&[\n");
    for (name, path) in files {
        let path = path.to_str().ok_or("the runtime's path is not UTF-8")?;
        writeln!(list, "    ({name:?}, include_str!({path:?})),")?;
    }
    Ok(fs::write(out.join("runtime.rs"), list + "]\n")?)
}

fn collect(root: &Path, name: &str, files: &mut Vec<(String, PathBuf)>) -> std::io::Result<()> {
    let path = root.join(name);
    if path.is_dir() {
        for entry in fs::read_dir(path)? {
            let entry = entry?.file_name();
            collect(root, &format!("{name}/{}", entry.to_string_lossy()), files)?;
        }
    } else if name.ends_with(".rs") || name.ends_with(".md") {
        files.push((name.to_owned(), path));
    }
    Ok(())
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
    features.insert("macros".into(), Value::Array(Vec::new()));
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

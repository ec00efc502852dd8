//! Lists the README and every page under `docs/`, so that a new page is tested unasked.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../../docs");
    let root = Path::new("../..");
    let mut pages = vec![root.join("README.md")];
    find_pages(&root.join("docs"), &mut pages)?;
    pages.sort();

    let mut modules = String::new();
    for page in pages {
        let name = page.strip_prefix(root)?.to_string_lossy().to_lowercase();
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let path = std::path::absolute(&page)?;
        if page.ends_with("cluster.md") {
            writeln!(modules, "#[cfg(feature = \"cluster\")]")?;
        }
        writeln!(modules, "#[doc = include_str!({path:?})] mod {name} {{}}")?;
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?);
    Ok(fs::write(out.join("pages.rs"), modules)?)
}

fn find_pages(folder: &Path, pages: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            find_pages(&path, pages)?;
        } else if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
    Ok(())
}

//! Watches a folder of Rust source, and prints the unused functions that appear and disappear as
//! its files change. Each edit costs what it changes, however large the folder is.
//!
//! Functions are known by name alone. One is used if it is public, a test, `main` or part of a
//! trait, or if a function that is used mentions its name.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, SystemTime};
use std::{env, fs};

use notify::{RecursiveMode, Watcher};
use proc_macro2::TokenTree;
use syn::visit::{self, Visit};
use terrine::{Symbol, datalog};

datalog! {
    struct Unused;
    input defines(file: Symbol, function: Symbol);
    input mentions(file: Symbol, function: Symbol, name: Symbol);
    output unused(file: Symbol, function: Symbol);

    relation used(function: Symbol);
    used("");
    used(g) :- used(f), mentions(_, f, g);
    unused(file, f) :- defines(file, f), !used(f);
}

/// Stands for all code that is not in a function, here and in the rules.
const OUTSIDE: &str = "";

/// What one file says.
#[derive(Default)]
struct Facts {
    defines: BTreeSet<Symbol>,
    mentions: BTreeSet<(Symbol, Symbol)>,
    function: Symbol,
    is_in_trait: bool,
}

impl Facts {
    fn function(&mut self, signature: &syn::Signature, is_entry: bool, body: &syn::Block) {
        let name = Symbol::from(signature.ident.to_string());
        self.defines.insert(name.clone());
        self.mentions
            .extend((is_entry || name == "main").then(|| (OUTSIDE.into(), name.clone())));
        let outer = std::mem::replace(&mut self.function, name);
        self.visit_block(body);
        self.function = outer;
    }
}

impl Visit<'_> for Facts {
    fn visit_item_fn(&mut self, item: &syn::ItemFn) {
        let is_test = item
            .attrs
            .iter()
            .any(|attribute| attribute.path().is_ident("test"));
        self.function(
            &item.sig,
            is_test || matches!(item.vis, syn::Visibility::Public(_)),
            &item.block,
        );
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        let outer = std::mem::replace(&mut self.is_in_trait, item.trait_.is_some());
        visit::visit_item_impl(self, item);
        self.is_in_trait = outer;
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        self.function(
            &item.sig,
            self.is_in_trait || matches!(item.vis, syn::Visibility::Public(_)),
            &item.block,
        );
    }

    fn visit_ident(&mut self, name: &syn::Ident) {
        self.mentions
            .insert((self.function.clone(), name.to_string().into()));
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let mut tokens = Vec::from_iter(call.tokens.clone());
        while let Some(token) = tokens.pop() {
            match token {
                TokenTree::Group(group) => tokens.extend(group.stream()),
                TokenTree::Ident(name) => self.visit_ident(&name),
                _ => {}
            }
        }
    }
}

struct Folder {
    root: PathBuf,
    db: Unused,
    /// Each with its time and length when it was read.
    files: BTreeMap<PathBuf, (Option<(SystemTime, u64)>, Facts)>,
}

impl Folder {
    fn new(root: &Path) -> Self {
        let mut db = Unused::new();
        db.unused.track_changes();
        Self {
            root: root.to_owned(),
            db,
            files: BTreeMap::new(),
        }
    }

    /// Reads the files that have changed, and gives a line for each finding that has come or gone.
    fn refresh(&mut self) -> Result<Vec<String>, terrine::Error> {
        let is_source =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || entry.file_name() != "target";
        let entries = walkdir::WalkDir::new(&self.root)
            .into_iter()
            .filter_entry(is_source)
            .flatten();
        let paths = entries
            .map(walkdir::DirEntry::into_path)
            .filter(|path| path.extension() == Some("rs".as_ref()));
        let mut lines = Vec::new();
        for path in BTreeSet::from_iter(paths.chain(self.files.keys().cloned())) {
            let name = Symbol::from(
                path.strip_prefix(&self.root)
                    .unwrap_or(&path)
                    .display()
                    .to_string(),
            );
            let stamp = fs::metadata(&path)
                .and_then(|about| Ok((about.modified()?, about.len())))
                .ok();
            let (known, facts) = self.files.entry(path.clone()).or_default();
            if std::mem::replace(known, stamp) == stamp {
                continue;
            }
            // A file that is being typed keeps its last facts.
            match stamp.map_or(Ok(Facts::default()), |_| read(&path)) {
                Ok(new) => replace(&mut self.db, &name, &std::mem::replace(facts, new), facts),
                Err(error) => lines.push(format!("! {name}: {error}")),
            }
        }
        self.db.run()?;
        for changes in self.db.unused.changes().iter() {
            for (sign, rows) in [('-', &changes.removed), ('+', &changes.added)] {
                lines.extend(
                    rows.to_vec().iter().map(|(file, function)| {
                        format!("{sign} {file}: `{function}` is never used")
                    }),
                );
            }
        }
        Ok(lines)
    }
}

fn read(path: &Path) -> Result<Facts, Box<dyn Error>> {
    let file = syn::parse_file(&fs::read_to_string(path)?)
        .map_err(|error| format!("line {}: {error}", error.span().start().line))?;
    let mut facts = Facts::default();
    facts.visit_file(&file);
    Ok(facts)
}

/// The rows that are in both cost the next run nothing.
fn replace(db: &mut Unused, file: &Symbol, old: &Facts, new: &Facts) {
    let defines = |function: &Symbol| (file.clone(), function.clone());
    let mentions =
        |(function, name): &(Symbol, Symbol)| (file.clone(), function.clone(), name.clone());
    old.defines
        .iter()
        .for_each(|row| _ = db.defines.remove(&defines(row)));
    old.mentions
        .iter()
        .for_each(|row| _ = db.mentions.remove(&mentions(row)));
    db.defines.extend(new.defines.iter().map(defines));
    db.mentions.extend(new.mentions.iter().map(mentions));
}

fn watch(root: &Path) -> Result<(), Box<dyn Error>> {
    let (sender, events) = std::sync::mpsc::channel();
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        if !event.is_ok_and(|event| event.kind.is_access()) {
            _ = sender.send(());
        }
    })?;
    watcher
        .watch(root, RecursiveMode::Recursive)
        .map_err(|error| format!("{}: {error}", root.display()))?;
    let mut folder = Folder::new(root);
    loop {
        folder.refresh()?.iter().for_each(|line| println!("{line}"));
        events.recv()?;
        // An editor saves in several steps.
        while events.recv_timeout(Duration::from_millis(50)).is_ok() {}
    }
}

fn main() -> ExitCode {
    let ending = match &env::args_os().collect::<Vec<_>>()[1..] {
        [root] => watch(root.as_ref()),
        _ => Err("usage: watch FOLDER".into()),
    };
    ending
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn findings_come_and_go_with_the_files() {
        let root = tempfile::tempdir().unwrap();
        let mut folder = Folder::new(root.path());
        let mut save = |name: &str, code: Option<&str>| {
            let path = root.path().join(name);
            code.map_or_else(|| fs::remove_file(&path), |code| fs::write(&path, code))
                .unwrap();
            folder.refresh().unwrap()
        };
        let both =
            |sign| ["even", "odd"].map(|name| format!("{sign} lib.rs: `{name}` is never used"));
        assert_eq!(
            save(
                "lib.rs",
                Some("fn even() { odd() } fn odd() { even() } pub fn api() {}")
            ),
            both('+')
        );
        assert_eq!(
            save("main.rs", Some("fn main() { println!(\"{:?}\", odd()); }")),
            both('-')
        );
        assert!(save("main.rs", Some("fn main() { let = }"))[0].starts_with("! main.rs: line 1: "));
        assert_eq!(save("main.rs", Some("fn main() { even(); }")), [""; 0]);
        assert_eq!(save("main.rs", None), both('+'));
    }
}

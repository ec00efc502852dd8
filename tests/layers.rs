//! Imports run one way: no modules with the same parent may depend on each other in a circle.
//!
//! A module depends on the module that defines what its `use` declarations and paths name, so a
//! re-export hides nothing and is no dependency itself. A parent's own items count as one more
//! sibling, `self`. Code under `#[cfg(test)]` is left out.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Item, UseTree, Visibility};

/// The segments of a path. Those of a module start with `crate`.
type Segments = Vec<String>;

/// For each sibling, those that it depends on, each with one path that shows it.
type Graph = BTreeMap<String, BTreeMap<String, String>>;

#[derive(Default)]
struct Module {
    /// Each name that a `use` brings in, with its path as written.
    imports: BTreeMap<String, Segments>,
    globs: Vec<Segments>,
    /// The names of its own items.
    defined: BTreeSet<String>,
    /// The paths in its own items and in its private `use` declarations.
    mentions: BTreeSet<Segments>,
}

impl Module {
    fn import(&mut self, tree: &UseTree, mut path: Segments, is_private: bool) {
        let (name, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(&step.tree, path, is_private);
            }
            UseTree::Group(group) => {
                let import = |tree| self.import(tree, path.clone(), is_private);
                return group.items.iter().for_each(import);
            }
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(rename) => (&rename.ident, Some(rename.rename.to_string())),
        };
        if name != "self" {
            path.push(name.to_string());
        }
        if is_private {
            self.mentions.insert(path.clone());
        }
        self.imports
            .extend(alias.or(path.last().cloned()).zip(Some(path)));
    }

    /// Finds the paths among a macro's tokens. Those after `#name::` are generated code's.
    fn scan(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Segments::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
                TokenTree::Punct(mark) if mark.as_char() == '#' => path = vec!["#".into()],
                TokenTree::Ident(name) => {
                    if std::mem::take(&mut colons) != 2 && path != ["#"] {
                        path.clear();
                    }
                    path.push(name.to_string());
                    self.mentions.insert(path.clone());
                }
                TokenTree::Group(group) => self.scan(group.stream()),
                _ => (path, colons) = (Segments::new(), 0),
            }
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let is_private = matches!(item.vis, Visibility::Inherited);
        self.import(&item.tree, Segments::new(), is_private);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let segments = path.segments.iter().map(|step| step.ident.to_string());
        self.mentions.insert(segments.collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.scan(call.tokens.clone());
    }

    // `pub(super)` names a module without depending on it.
    fn visit_visibility(&mut self, _: &Visibility) {}
}

#[derive(Default)]
struct Crate {
    modules: BTreeMap<Segments, Module>,
}

impl Crate {
    /// `folder` holds the files of the module's children.
    fn add(&mut self, name: Segments, items: &[Item], folder: &Path) {
        let mut module = Module::default();
        for item in items {
            match item {
                Item::Mod(child) if child.attrs.iter().any(is_cfg_test) => {}
                Item::Mod(child) => {
                    let items = match &child.content {
                        Some((_, items)) => items.clone(),
                        None => parse(&file_of(child, folder)),
                    };
                    let child = child.ident.to_string();
                    let folder = folder.join(&child);
                    self.add([name.clone(), vec![child]].concat(), &items, &folder);
                }
                _ => {
                    module
                        .defined
                        .extend(name_of(item).map(ToString::to_string));
                    module.visit_item(item);
                }
            }
        }
        self.modules.insert(name, module);
    }

    /// The module that defines the item at `path`, or `None` if it is no item of this crate.
    fn owner(&self, from: &[String], path: &[String]) -> Option<Segments> {
        let (first, rest) = path.split_first()?;
        let (module, child) = (&self.modules[from], [from, &path[..1]].concat());
        match first.as_str() {
            "crate" => self.owner(&from[..1], rest),
            "super" if from.len() > 1 => self.owner(&from[..from.len() - 1], rest),
            "self" => self.owner(from, rest),
            // A function may have the name of a module.
            _ if !rest.is_empty() && self.modules.contains_key(&child) => self.owner(&child, rest),
            _ if module.defined.contains(first) => Some(from.to_vec()),
            _ => match module.imports.get(first) {
                Some(import) if import[0] == *first && !self.modules.contains_key(&child) => None,
                Some(import) => self.owner(from, &[import, rest].concat()),
                None => (module.globs.iter())
                    .filter(|glob| glob[0] != *first && self.is_root(from, &glob[0]))
                    .find_map(|glob| self.owner(from, &[glob, path].concat())),
            },
        }
    }

    /// Whether a path that starts with `first` is certain to stay in this crate.
    fn is_root(&self, from: &[String], first: &str) -> bool {
        matches!(first, "crate" | "super" | "self")
            || (self.modules).contains_key(&[from, &[first.to_owned()]].concat())
    }

    /// The graph of each parent's children. A dependency counts where the two modules' paths part.
    fn graphs(&self) -> BTreeMap<Segments, Graph> {
        let mut graphs = BTreeMap::<_, Graph>::new();
        for (from, module) in &self.modules {
            for path in &module.mentions {
                // A lone name that only a re-export brings in may be a variable or a method.
                let is_variable = path.len() == 1 && path[0].starts_with(char::is_lowercase);
                let Some(to) = self
                    .owner(from, path)
                    .filter(|to| to != from && !is_variable)
                else {
                    continue;
                };
                let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
                let sibling = |of: &Segments| of.get(shared).cloned().unwrap_or("self".into());
                let graph = graphs.entry(from[..shared].to_vec()).or_default();
                let edges = graph.entry(sibling(from)).or_default();
                let example = format!("{} uses {}", from.join("::"), path.join("::"));
                edges.entry(sibling(&to)).or_insert(example);
            }
        }
        graphs
    }

    /// A shortest cycle through each module that lies on one, with an example of each step.
    fn cycles(&self) -> Vec<String> {
        let mut reports = Vec::new();
        for (parent, graph) in self.graphs() {
            let mut reported = BTreeSet::new();
            for start in graph.keys() {
                let cycle = shortest_cycle(&graph, start);
                if let Some(cycle) = cycle.filter(|_| !reported.contains(start)) {
                    let mut report = format!("{}: {}", parent.join("::"), cycle.join(" -> "));
                    for step in cycle.windows(2) {
                        report += &format!("\n    {}", graph[&step[0]][&step[1]]);
                    }
                    reports.push(report);
                    reported.extend(cycle);
                }
            }
        }
        reports
    }
}

/// It starts and ends with `start`.
fn shortest_cycle(graph: &Graph, start: &str) -> Option<Vec<String>> {
    let (mut walks, mut seen) = (VecDeque::from([vec![start.to_owned()]]), BTreeSet::new());
    while let Some(walk) = walks.pop_front() {
        for next in graph.get(walk.last()?).into_iter().flat_map(BTreeMap::keys) {
            let longer = [walk.clone(), vec![next.clone()]].concat();
            if next == start {
                return Some(longer);
            }
            if seen.insert(next) {
                walks.push_back(longer);
            }
        }
    }
    None
}

fn is_cfg_test(attribute: &syn::Attribute) -> bool {
    let list = attribute.meta.require_list();
    list.is_ok_and(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

fn name_of(item: &Item) -> Option<&syn::Ident> {
    match item {
        Item::Const(item) => Some(&item.ident),
        Item::Enum(item) => Some(&item.ident),
        Item::Fn(item) => Some(&item.sig.ident),
        Item::Macro(item) => item.ident.as_ref(),
        Item::Static(item) => Some(&item.ident),
        Item::Struct(item) => Some(&item.ident),
        Item::Trait(item) => Some(&item.ident),
        Item::Type(item) => Some(&item.ident),
        _ => None,
    }
}

fn file_of(module: &syn::ItemMod, folder: &Path) -> std::path::PathBuf {
    for attribute in &module.attrs {
        if let syn::Meta::NameValue(pair) = &attribute.meta
            && let syn::Expr::Lit(value) = &pair.value
            && let syn::Lit::Str(path) = &value.lit
            && pair.path.is_ident("path")
        {
            // It starts at the folder of the declaring file, which for `a.rs` is not `a`.
            let is_flat = folder.with_extension("rs").exists();
            return (folder.parent().filter(|_| is_flat).unwrap_or(folder)).join(path.value());
        }
    }
    let flat = folder.join(format!("{}.rs", module.ident));
    let nested = flat.with_extension("").join("mod.rs");
    if flat.exists() { flat } else { nested }
}

fn parse(file: &Path) -> Vec<Item> {
    let text = fs::read_to_string(file).unwrap_or_else(|e| panic!("{}: {e}", file.display()));
    syn::parse_file(&text).unwrap().items
}

fn cycles(items: &[Item], folder: &Path) -> Vec<String> {
    let mut tree = Crate::default();
    tree.add(vec!["crate".into()], items, folder);
    tree.cycles()
}

fn assert_layered(root: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
    let cycles = cycles(&parse(&root), root.parent().unwrap());
    assert!(cycles.is_empty(), "import cycles:\n{}", cycles.join("\n"));
}

#[test]
fn the_runtime_has_no_import_cycle() {
    assert_layered("runtime/src/lib.rs");
    for part in [
        "common", "network", "patterns", "plan", "profile", "sources", "text",
    ] {
        assert_layered(&format!("runtime/{part}/src/lib.rs"));
    }
}

#[test]
fn the_compiler_has_no_import_cycle() {
    assert_layered("codegen/src/lib.rs");
}

#[test]
fn the_command_has_no_import_cycle() {
    assert_layered("codegen/cli/src/main.rs");
    assert_layered("codegen/host/src/lib.rs");
}

#[test]
fn cycles_are_found_in_made_up_crates() {
    let cases: [(&str, &[&str]); 7] = [
        // A re-export, a visibility and a test are no dependencies.
        (
            "pub use a::A; mod a { pub(crate) struct A; #[cfg(test)] mod t { use crate::b::f; } }
             mod b { pub fn f(_: crate::A) {} } fn main() { b::f(A) }",
            &[],
        ),
        (
            "pub use a::A as Renamed; mod a { pub struct A(super::b::B); }
             mod b { use crate::{c::{self}}; pub struct B(c::C); }
             mod c { pub struct C(crate::Renamed); }",
            &["crate: a -> b -> c -> a"],
        ),
        (
            "mod p { struct Shared; fn run() { c::f() } mod c { use super::Shared; fn f() {} } }",
            &["crate::p: c -> self -> c"],
        ),
        (
            "mod a { fn f() {} mod deep { use crate::b::g; } } mod b { use crate::a::f; fn g() {} }",
            &["crate: a -> b -> a"],
        ),
        (
            "mod a { use crate::b::*; struct A(B); } mod b { struct B(crate::a::A); }",
            &["crate: a -> b -> a"],
        ),
        (
            "mod a { fn f() { dbg!(crate::b::g()); } } mod b { use crate::a::f; fn g() {} }",
            &["crate: a -> b -> a"],
        ),
        (
            "fn f() { quote!(#other::a::g()); } mod a { use super::f; fn g() {} }",
            &[],
        ),
    ];
    for (source, expected) in cases {
        let reports = cycles(&syn::parse_file(source).unwrap().items, Path::new(""));
        let found: Vec<_> = reports.iter().filter_map(|r| r.lines().next()).collect();
        assert_eq!(found, expected, "{source}");
    }
}

//! `include "x.dl";`: adds a file in Soufflé's dialect, and lets inline rules name its relations.

use std::path::{Path, PathBuf};

use quote::quote;
use terrine_common::sorted::SortedSet;

use super::declare::RelationNames;
use super::syntax::name_of;
use crate::diagnostic::Diagnostic;
use crate::program::Program;
use crate::souffle;

pub(super) fn files(
    paths: &[(syn::LitStr, Option<souffle::WordSize>)],
    program: &mut Program,
    names: &mut RelationNames,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let root = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let mut seen = SortedSet::new();
    for (written, word_size) in paths {
        let path = root.join(written.value());
        if !path.is_file() {
            let message = format!("there is no file `{}` to include", written.value());
            let help = "the path starts at the crate's root, the folder of its Cargo.toml";
            diagnostics.push(Diagnostic::new(written.span(), message).with_help(help));
            names.give_up();
        } else if seen.insert(path.clone()) {
            file(&path, (written, *word_size), program, names, diagnostics);
        } else {
            let message = format!("`{}` is included twice", written.value());
            diagnostics.push(Diagnostic::new(written.span(), message));
        }
    }
}

fn file(
    path: &Path,
    (written, word_size): (&syn::LitStr, Option<souffle::WordSize>),
    program: &mut Program,
    names: &mut RelationNames,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let (first, errors) = (program.relations.len(), diagnostics.len());
    let settings = souffle::Settings {
        word_size,
        ..Default::default()
    };
    let loaded = souffle::load(program, path, &settings, written.span(), diagnostics);
    let is_sound = diagnostics.len() == errors;
    if !is_sound && program.relations.len() == first {
        names.give_up();
    }
    // Cargo rebuilds a crate when a file that it includes has changed.
    for file in loaded
        .files
        .iter()
        .filter_map(|file| std::path::absolute(file).ok())
    {
        if let Some(file) = file.to_str() {
            program.definitions.push(quote!(
                const _: &[::core::primitive::u8] = ::core::include_bytes!(#file);
            ));
        }
    }
    for id in program.relation_ids().skip(first) {
        let relation = &mut program.relations[id.0];
        if relation.auxiliary {
            continue;
        }
        // A component's `graph.edge` is no identifier, but the name of its field is.
        let name = match &relation.field {
            Some(field) => name_of(&field.name),
            None => relation.name.clone(),
        };
        if !names.add(&name, id) {
            relation.field = None;
            if is_sound {
                let message = format!("two included relations both go by the name `{name}`");
                diagnostics.push(Diagnostic::new(relation.place.clone(), message));
            }
        }
    }
}

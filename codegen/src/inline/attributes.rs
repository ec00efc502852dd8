//! Tells Terrine's attributes from Rust's, and reports those that stand in the wrong place.

use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Token};
use terrine_common::sorted::SortedSet;

use super::{expression, text};
use crate::diagnostic::{Diagnostic, nearest};
use crate::souffle::{INVALID_WORD_SIZE, WordSize, parse_word_size};

/// Each of Terrine's attributes, and where it belongs.
const OURS: [(&str, &str); 10] = [
    ("cluster", "the program's struct"),
    ("sequential", "the program's struct"),
    ("profile", "the program's struct"),
    ("explain", "the program's struct"),
    ("equivalence", "a relation's declaration"),
    ("min", "the last column of a relation"),
    ("max", "the last column of a relation"),
    ("lattice", "the last column of a relation"),
    ("order", "a rule or a query"),
    ("word_size", "an `include`"),
];
const LINT_LEVELS: [&str; 5] = ["allow", "expect", "warn", "deny", "forbid"];

pub(super) fn is_lint_level(attribute: &Attribute) -> bool {
    LINT_LEVELS
        .iter()
        .any(|level| attribute.path().is_ident(level))
}

/// Documentation and lint levels, which any item may have.
fn is_note(attribute: &Attribute) -> bool {
    attribute.path().is_ident("doc") || is_lint_level(attribute)
}

/// The doc comments, as one line.
pub(super) fn doc_text(attributes: &[Attribute]) -> String {
    let lines = attributes.iter().filter_map(|attribute| {
        let pair = attribute
            .meta
            .require_name_value()
            .ok()
            .filter(|pair| pair.path.is_ident("doc"))?;
        match expression::as_literal(&pair.value)? {
            syn::Lit::Str(line) => Some(line.value().trim().to_owned()),
            _ => None,
        }
    });
    Vec::from_iter(lines).join(" ")
}

/// Removes from each `#[derive]` the traits of these names, and gives the names of the others.
pub(super) fn derived_except(attributes: &mut [Attribute], removed: &[&str]) -> SortedSet<String> {
    let mut kept = SortedSet::new();
    for attribute in attributes {
        let parser = Punctuated::<syn::Path, Token![,]>::parse_terminated;
        if let Meta::List(list) = &mut attribute.meta
            && list.path.is_ident("derive")
            && let Ok(paths) = list.parse_args_with(parser)
        {
            let name = |path: &syn::Path| {
                path.segments
                    .last()
                    .map(|last| last.ident.to_string())
                    .unwrap_or_default()
            };
            let paths = Vec::from_iter(
                paths
                    .into_iter()
                    .filter(|path| !removed.contains(&name(path).as_str())),
            );
            kept.extend(paths.iter().map(name));
            list.tokens = quote::quote!(#(#paths),*);
        }
    }
    kept
}

/// Removes `#[name]`, and gives it if it was there.
pub(super) fn take(
    attributes: &mut Vec<Attribute>,
    name: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Attribute> {
    let mut found = attributes
        .extract_if(.., |a| a.path().is_ident(name))
        .collect::<Vec<_>>();
    let form = if name == "order" {
        "order(as_written)"
    } else {
        name
    };
    for (index, attribute) in found.iter().enumerate() {
        let is_well_formed = match &attribute.meta {
            Meta::Path(_) => name != "order",
            Meta::List(list) => name == "order" && list.tokens.to_string() == "as_written",
            Meta::NameValue(_) => false,
        };
        if !is_well_formed {
            let problem = at(attribute, format!("malformed `{name}` attribute"));
            diagnostics.push(problem.with_help(format!("write `#[{form}]`")));
        } else if index > 0 {
            diagnostics.push(at(attribute, format!("`#[{form}]` is given twice")));
        }
    }
    found.pop()
}

/// Removes `#[word_size(..)]`, and gives its value.
pub(super) fn take_word_size(
    attributes: &mut Vec<Attribute>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<WordSize> {
    let mut chosen = None;
    for attribute in attributes.extract_if(.., |a| a.path().is_ident("word_size")) {
        let bits = attribute.meta.require_list().ok();
        match bits.and_then(|list| parse_word_size(&list.tokens.to_string())) {
            None => diagnostics
                .push(at(&attribute, INVALID_WORD_SIZE).with_help("write `#[word_size(64)]`")),
            Some(_) if chosen.is_some() => {
                diagnostics.push(at(&attribute, "`#[word_size]` is given twice"))
            }
            size => chosen = size,
        }
    }
    chosen
}

/// Gives the attributes to pass on to rustc, which is all but Terrine's and `cfg`.
pub(super) fn for_rust(
    mut attributes: Vec<Attribute>,
    item: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Attribute> {
    attributes.retain(|attribute| {
        let name = text::of(attribute.path());
        let is_rusts = name != "cfg" && OURS.iter().all(|(ours, _)| *ours != name);
        if !is_rusts {
            diagnostics.push(misplaced(attribute, item));
        }
        is_rusts
    });
    attributes
}

/// For an item that becomes no Rust item: reports all but documentation and lint levels.
pub(super) fn only_notes(attributes: &[Attribute], item: &str, diagnostics: &mut Vec<Diagnostic>) {
    let others = attributes.iter().filter(|attribute| !is_note(attribute));
    diagnostics.extend(others.map(|attribute| misplaced(attribute, item)));
}

fn misplaced(attribute: &Attribute, item: &str) -> Diagnostic {
    let name = text::of(attribute.path());
    let mut problem = at(attribute, format!("`#[{name}]` cannot stand on {item}"));
    problem.help = if let Some((_, home)) = OURS.iter().find(|(ours, _)| *ours == name) {
        Some(format!("it belongs on {home}"))
    } else if name == "cfg" {
        Some("put it on the whole item, or write `if cfg!(..)` in a body".to_owned())
    } else {
        nearest(&name, OURS.map(|(ours, _)| ours)).map(|ours| format!("did you mean `{ours}`?"))
    };
    problem
}

pub(super) fn at(attribute: &Attribute, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(expression::start(attribute.path()), message)
}

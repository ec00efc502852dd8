//! The tokens of the sets that a program uses, directly or through others.

use proc_macro2::{Literal, TokenStream};
use terrine_common::sorted::SortedMap;

use crate::inline::syntax::{Syntax, Use};
use crate::inline::{parse, text};

/// How deep uses may nest. It ends a set that uses itself.
pub(super) const MOST_DEPTH: usize = 12;

/// By the literals of their keys.
pub(in crate::inline) type Fetched = SortedMap<String, TokenStream>;

/// The paths that lead to a set. A path alone would not do, as each crate has its own `crate`.
#[derive(Clone, Default)]
pub(super) struct Key(Vec<String>);

impl Key {
    /// None if that is too deep.
    pub fn of(&self, used: &Use) -> Option<Self> {
        (self.0.len() < MOST_DEPTH).then(|| Self([&self.0[..], &[text::of(&used.path)]].concat()))
    }

    fn literal(&self) -> Literal {
        Literal::string(&self.0.join(" "))
    }

    pub fn find<'a>(&self, fetched: &'a Fetched) -> Option<&'a TokenStream> {
        fetched.get(&self.literal().to_string())
    }
}

/// The key and the path of a set that is yet to be fetched.
pub(in crate::inline) fn first_missing(
    syntax: &Syntax,
    fetched: &Fetched,
) -> Option<(Literal, syn::Path)> {
    missing_under(&Key::default(), syntax, fetched)
}

fn missing_under(parent: &Key, syntax: &Syntax, fetched: &Fetched) -> Option<(Literal, syn::Path)> {
    syntax.uses.iter().find_map(|used| {
        let key = parent.of(used)?;
        match key.find(fetched) {
            Some(tokens) => missing_under(
                &key,
                &parse::program(tokens.clone(), &mut Vec::new()),
                fetched,
            ),
            None => Some((key.literal(), used.path.clone())),
        }
    })
}

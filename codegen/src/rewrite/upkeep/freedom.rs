//! How far a variant may depart from the ways in which its rule's own versions bind variables.
//!
//! It must compile wherever they do. But rustc infers a type from what a value is bound to, and not
//! from what it is compared with; and what looks like a constructor may be a function, which no
//! pattern can undo.

use proc_macro2::{TokenStream, TokenTree};

use crate::program::{Item, Program, Rule, VarSet};

pub(super) struct Freedom {
    /// The variables that a driver may bind. It leaves the others open, and so derives more than it
    /// is asked.
    pub may_lead: VarSet,
    /// Whether all that is no atom waits for the items to its left.
    pub is_guarded: bool,
}

impl Freedom {
    pub fn of(rule: &Rule, program: &Program) -> Self {
        let all = VarSet::from_iter(rule.body.iter().flat_map(Item::mentions));
        if !rule.source.is_rust {
            return Self {
                may_lead: all,
                is_guarded: false,
            };
        }
        let joined = VarSet::from_iter(
            rule.body
                .iter()
                .filter_map(Item::as_atom)
                .flat_map(|atom| atom.variables()),
        );
        let is_code =
            |item: &&Item| matches!(item, Item::Let(..) | Item::For(..) | Item::Aggregate(_));
        let computed = VarSet::from_iter(
            rule.items()
                .into_iter()
                .filter(is_code)
                .flat_map(Item::targets),
        );
        let is_reversible = |item: &Item| match item {
            Item::Match(m) if !is_known_pattern(&m.pattern, program) => false,
            Item::Match(_) | Item::Same(..) => {
                item.variables().iter().all(|var| !computed.contains(var))
            }
            _ => true,
        };
        if all.iter().all(|&var| rule.is_typed(var)) && rule.items().into_iter().all(is_reversible)
        {
            return Self {
                may_lead: &(&all - &computed) | &joined,
                is_guarded: false,
            };
        }
        Self {
            may_lead: joined,
            is_guarded: true,
        }
    }
}

/// Whether it is made of tuples, options and the program's own terms.
fn is_known_pattern(pattern: &TokenStream, program: &Program) -> bool {
    let tokens = Vec::from_iter(pattern.clone());
    let is_term = |token: &TokenTree| matches!(token, TokenTree::Ident(name) if program.term_types.contains(name));
    tokens.iter().enumerate().all(|(at, token)| match token {
        TokenTree::Group(group) => is_known_pattern(&group.stream(), program),
        TokenTree::Ident(name) => {
            let is_variant = at
                .checked_sub(3)
                .is_some_and(|start| is_term(&tokens[start]) && tokens[at - 1].to_string() == ":");
            // Another name in lower case is that of a part or of a field.
            is_term(token)
                || is_variant
                || name == "Some"
                || name == "None"
                || !name.to_string().starts_with(char::is_uppercase)
        }
        _ => true,
    })
}

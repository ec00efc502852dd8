//! What all versions add to, each thing once: the functions, the literals and the memos.
//!
//! A function's name follows from its text, and its part from how the first rule that has it
//! begins. Each part is a codegen unit, so an incremental build compiles one or two for a rule that
//! was edited.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use proc_macro2::{Group, Ident, TokenStream, TokenTree};

use super::bytes::{Bytes, encoded};
use super::names;
use crate::plan::{DomainPlace, Plan, PlannedRule, RuleId};

const RULES_PER_PART: usize = 16;
const MOST_PARTS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Signature {
    Version,
    Snippet,
}

/// Names and bodies, by their signatures.
pub(super) type Part = [Vec<(Ident, TokenStream)>; 2];

/// Numbers things in the order in which they come.
pub(super) struct Numbered<T> {
    pub all: Vec<T>,
    numbers: BTreeMap<T, usize>,
}

impl<T: Clone + Ord> Numbered<T> {
    pub fn new() -> Self {
        Self {
            all: Vec::new(),
            numbers: BTreeMap::new(),
        }
    }

    pub fn number(&mut self, value: T) -> usize {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.all.push(value.clone());
            self.all.len() - 1
        })
    }
}

pub(super) struct Pools {
    pub parts: Vec<Part>,
    /// Each rule's part. If it holds the user's own Rust, also the first rule of the same source.
    homes: Vec<(usize, Option<RuleId>)>,
    functions: BTreeMap<(Signature, Option<RuleId>, String), [usize; 2]>,
    pub literals: Numbered<(DomainPlace, Rc<str>)>,
    /// The interpreted aggregates, by their rules and their positions among those rules' items.
    pub memos: Numbered<(RuleId, usize)>,
}

impl Pools {
    pub fn new(plan: &Plan<'_>) -> Self {
        let parts = (plan.rules.len() / RULES_PER_PART)
            .next_power_of_two()
            .min(MOST_PARTS);
        let mut firsts = BTreeMap::new();
        let home = |(id, planned): (RuleId, &PlannedRule<'_>)| {
            let source = planned.rule().map(|rule| &rule.source);
            let text = source.map_or(&plan.program[planned.head].name, |source| &source.text);
            let start = Vec::from_iter(text.split(')').take(2));
            (
                (hash(start) % parts as u64) as usize,
                source.map_or(Some(id), |source| {
                    source
                        .is_rust
                        .then(|| *firsts.entry(Rc::as_ptr(source)).or_insert(id))
                }),
            )
        };
        Self {
            parts: vec![Part::default(); parts],
            homes: plan.rule_ids().zip(&plan.rules).map(home).collect(),
            functions: BTreeMap::new(),
            literals: Numbered::new(),
            memos: Numbered::new(),
        }
    }

    /// The encoded id of a function with this body. One that holds the user's own Rust is shared
    /// only among the rules that were made from one of the user's.
    pub fn function(&mut self, signature: Signature, rule: RuleId, body: TokenStream) -> Bytes {
        let (part, owner) = self.homes[rule.0];
        let body = match owner {
            Some(_) => body,
            None => renumbered(body, &mut Numbered::new()),
        };
        let entry = self.functions.entry((signature, owner, body.to_string()));
        let [part, position] = *entry.or_insert_with_key(|(_, _, text)| {
            let functions = &mut self.parts[part][signature as usize];
            functions.push((
                names::function(hash((owner.map(|rule| rule.0), text))),
                body,
            ));
            [part, functions.len() - 1]
        });
        encoded!(part, position)
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Numbers the locals by their first mention, so that code which is alike in two rules is equal.
fn renumbered(tokens: TokenStream, locals: &mut Numbered<String>) -> TokenStream {
    let rename = |token| match token {
        TokenTree::Group(group) => {
            let mut renamed = Group::new(group.delimiter(), renumbered(group.stream(), locals));
            renamed.set_span(group.span());
            renamed.into()
        }
        TokenTree::Ident(name) => match name.to_string() {
            text if names::is_rules_own(&text) => {
                Ident::new(&format!("__local{}", locals.number(text)), name.span()).into()
            }
            _ => name.into(),
        },
        other => other,
    };
    tokens.into_iter().map(rename).collect()
}

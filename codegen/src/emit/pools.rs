//! What all versions add to, each thing once: the functions, the literals and the memos.
//!
//! Two functions that differ only in the names of their locals are one function, which has the
//! names of the first rule that needed it. A function's part follows from how that rule begins. Each
//! part is a codegen unit, so an incremental build compiles one or two for a rule that was edited.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use proc_macro2::{Ident, TokenStream, TokenTree};
use terrine_plan::FunctionId;

use super::names::{self, Unique};
use crate::plan::{DomainPlace, Draft, PlannedRule, RuleId};

const RULES_PER_PART: usize = 16;
const MOST_PARTS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Signature {
    Version,
    Snippet,
}

/// The statements of a function that has been written.
pub(super) struct FunctionBody {
    pub tokens: TokenStream,
    /// The names that were chosen after the rule's variables and relations.
    pub locals: Vec<String>,
    /// What the plan must give the function when this rule calls it.
    pub slots: Vec<usize>,
}

/// What stands above a function's body.
pub(super) struct Heading {
    /// The function gets a number after this name if another of its part has the name.
    pub name: String,
    pub comment: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Function {
    pub name: Ident,
    pub comment: Vec<String>,
    /// How many further versions or calls use the function.
    pub sharers: usize,
    pub body: TokenStream,
}

#[derive(Clone, Default)]
pub(super) struct Part {
    pub versions: Vec<Function>,
    pub snippets: Vec<Function>,
    names: Unique,
}

impl Part {
    fn functions(&mut self, signature: Signature) -> &mut Vec<Function> {
        match signature {
            Signature::Version => &mut self.versions,
            Signature::Snippet => &mut self.snippets,
        }
    }
}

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
    /// Each rule's part. If the rule holds the user's own Rust, also the first rule of the same source.
    homes: Vec<(usize, Option<RuleId>)>,
    functions: BTreeMap<(Signature, Option<RuleId>, String), FunctionId>,
    pub literals: Numbered<(DomainPlace, Rc<str>)>,
    /// The interpreted aggregates, by their rules and their positions among those rules' items.
    pub memos: Numbered<(RuleId, usize)>,
}

impl Pools {
    pub fn new(plan: &Draft<'_>) -> Self {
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
            homes: plan.rule_ids().zip(plan.rules.iter()).map(home).collect(),
            functions: BTreeMap::new(),
            literals: Numbered::new(),
            memos: Numbered::new(),
        }
    }

    /// The id of a function with this body. A function that holds the user's own Rust is shared only
    /// among the rules that were made from one of the user's.
    pub fn function(
        &mut self,
        signature: Signature,
        rule: RuleId,
        body: FunctionBody,
        heading: &dyn Fn() -> Heading,
    ) -> FunctionId {
        let ((part, owner), mut text) = (self.homes[rule.0], String::new());
        write_shape(&body.tokens, &body.locals, &mut Vec::new(), &mut text);
        let key = (signature, owner, text);
        if let Some(&id) = self.functions.get(&key) {
            self.parts[id.part].functions(signature)[id.position].sharers += 1;
            return id;
        }
        let Heading { name, comment } = heading();
        let name = self.parts[part].names.ident(&names::sanitised(&name));
        let functions = self.parts[part].functions(signature);
        let position = functions.len();
        functions.push(Function {
            name,
            comment,
            sharers: 0,
            body: body.tokens,
        });
        self.functions.insert(key, FunctionId { part, position });
        FunctionId { part, position }
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// How `write_shape` writes `::`.
const PATH_SEPARATOR: &str = ":Joint :Alone ";

/// Writes the tokens with each local and each cursor replaced by the order of its first mention, so
/// that code which is alike in two rules gives the same text.
fn write_shape(tokens: &TokenStream, locals: &[String], seen: &mut Vec<String>, out: &mut String) {
    for token in tokens.clone() {
        _ = match token {
            TokenTree::Group(group) => {
                _ = write!(out, "{:?}(", group.delimiter());
                write_shape(&group.stream(), locals, seen, out);
                write!(out, ")")
            }
            TokenTree::Ident(name) => match name.to_string() {
                // A branch of an algebraic type may be spelled like a local, as in `T::_x`.
                name if out.ends_with(PATH_SEPARATOR) => write!(out, "{name} "),
                name if locals.contains(&name) || name.starts_with("__range") => {
                    let known = seen.iter().position(|other| *other == name);
                    let number = known.unwrap_or(seen.len());
                    seen.extend(known.is_none().then_some(name));
                    write!(out, "${number} ")
                }
                name => write!(out, "{name} "),
            },
            TokenTree::Punct(mark) => write!(out, "{mark}{:?} ", mark.spacing()),
            TokenTree::Literal(literal) => write!(out, "{literal} "),
        };
    }
}

//! Which of a program's type parameters are taken to be `Ord`.
//!
//! A generic column needs no bounds from the user, so the compiler must tell whether an order is
//! needed. It cannot see into Rust code: a call that is given such a value counts as needing one.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use terrine_common::sorted::SortedSet;

use crate::program::{Code, Function, Item, Program, Rule, Var};

/// Functions and macros that need no order, among them those that the front end adds.
const HARMLESS: [&str; 13] = [
    "attempt",
    "clone",
    "field",
    "format",
    "into",
    "is_empty",
    "len",
    "matches",
    "or_end",
    "owner",
    "to_owned",
    "to_string",
    "vec",
];

/// The names in these tokens, at any depth.
pub(super) fn names_in(tokens: &impl ToTokens) -> SortedSet<String> {
    let names = |token| match token {
        TokenTree::Ident(name) => SortedSet::from_iter([name.to_string()]),
        TokenTree::Group(group) => names_in(&group.stream()),
        _ => SortedSet::new(),
    };
    tokens
        .to_token_stream()
        .into_iter()
        .flat_map(names)
        .collect()
}

pub(super) fn parameters(program: &Program) -> SortedSet<String> {
    let header = &program.header;
    let all = SortedSet::from_iter(
        header
            .generics
            .type_params()
            .map(|parameter| parameter.ident.to_string()),
    );
    if all.is_empty() {
        return all;
    }
    let mut search = Search {
        program,
        all: &all,
        found: SortedSet::new(),
    };
    search.declarations();
    program.rules.iter().for_each(|rule| search.rule(rule));
    if (program.facts.iter().flat_map(|fact| &fact.values)).any(code_may_compare) {
        search.found.clone_from(&all);
    }
    let is_ordered = |name: &&String| {
        search.found.contains(*name) && !header.unordered.iter().any(|other| other == name)
    };
    all.iter().filter(is_ordered).cloned().collect()
}

struct Search<'a> {
    program: &'a Program,
    all: &'a SortedSet<String>,
    found: SortedSet<String>,
}

impl Search<'_> {
    /// Answers are sorted, merged values may be compared, and a term is `Ord`.
    fn declarations(&mut self) {
        let program = self.program;
        let answers = program.answers().flat_map(|id| &program[id].columns);
        let merged = (program
            .relations
            .iter()
            .filter(|relation| relation.is_merged()))
        .flat_map(|relation| relation.columns.last());
        self.found.extend(
            answers
                .chain(merged)
                .flat_map(|column| names_in(&column.ty)),
        );
        let defined = SortedSet::from_iter(program.term_types.iter().map(ToString::to_string));
        for column in program
            .relations
            .iter()
            .flat_map(|relation| &relation.columns)
        {
            let names = names_in(&column.ty);
            if !names.is_disjoint(&defined) || names.contains("Term") {
                self.found.extend(names);
            }
        }
    }

    fn rule(&mut self, rule: &Rule) {
        for item in rule.items() {
            let compares = match item {
                Item::Compare(_, comparison, _) => comparison.is_above().is_some(),
                Item::Aggregate(aggregate) => !matches!(aggregate.function, Function::Count),
                _ => false,
            };
            let codes = item.codes();
            if compares || codes.iter().any(|code| code_may_compare(code)) {
                let read = codes.iter().flat_map(|code| code.variables());
                read.chain(item.targets())
                    .for_each(|var| self.variable(rule, var));
                codes.into_iter().for_each(|code| self.code(code));
            }
        }
    }

    fn variable(&mut self, rule: &Rule, var: Var) {
        self.found
            .extend((self.program.type_of(rule, var)).map_or_else(|| self.all.clone(), names_in));
    }

    fn code(&mut self, code: &Code) {
        let names = names_in(&code.rust());
        let read = (self.program.header.parameters.iter())
            .filter(|parameter| names.contains(&parameter.name.to_string()));
        self.found
            .extend(read.flat_map(|parameter| names_in(&parameter.ty)));
        self.found.extend(names);
    }
}

/// The types of Soufflé's dialect are no parameters, so only Rust code counts.
fn code_may_compare(code: &Code) -> bool {
    code.rust().is_some_and(may_compare)
}

/// Whether the code has an operator of order, or a call of something that is no constructor.
fn may_compare(tokens: &TokenStream) -> bool {
    let tokens = Vec::from_iter(tokens.clone());
    (0..tokens.len()).any(|at| match &tokens[at..] {
        [TokenTree::Punct(mark), ..] => matches!(mark.as_char(), '<' | '>'),
        [TokenTree::Group(group), ..] => may_compare(&group.stream()),
        [TokenTree::Ident(name), next, ..] => {
            let is_called = match next {
                TokenTree::Group(group) => group.delimiter() == Delimiter::Parenthesis,
                TokenTree::Punct(mark) => {
                    mark.as_char() == '!' && matches!(tokens.get(at + 2), Some(TokenTree::Group(_)))
                }
                _ => false,
            };
            let name = name.to_string();
            is_called && !name.starts_with(char::is_uppercase) && !HARMLESS.contains(&name.as_str())
        }
        _ => false,
    })
}

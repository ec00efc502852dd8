//! Takes the uses in a program, and adds the relations and the rules of their sets.
//!
//! A set's relation is the given one itself where that makes no difference. Otherwise it is a
//! relation of its own, with a rule that copies the rows in or out. So a set never reads what
//! others add to its outputs, and never adds to its inputs.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use terrine_common::sorted::{SortedMap, SortedSet};

use super::fetch::{Fetched, Key, MOST_DEPTH};
use crate::diagnostic::{Diagnostic, counted, nearest, relocated};
use crate::inline::declare::{self, RelationNames};
use crate::inline::lower::{self, Declarations};
use crate::inline::syntax::{Declaration, Syntax, Use, name_of};
use crate::inline::terms::Terms;
use crate::inline::{expression, limits, parse, text};
use crate::program::{Kind, Program, RelationId};

pub(in crate::inline) struct Instantiator<'a> {
    fetched: &'a Fetched,
    program: &'a mut Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// How often a set of each name has been used.
    counts: SortedMap<String, usize>,
}

/// For each relation of a set that a use gives: the user's relation, and the token that names it.
type Arguments<'u> = SortedMap<String, (RelationId, &'u Ident)>;

impl<'a> Instantiator<'a> {
    pub fn new(
        fetched: &'a Fetched,
        program: &'a mut Program,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            fetched,
            program,
            diagnostics,
            counts: SortedMap::new(),
        }
    }

    /// The program's own rules are lowered already.
    pub fn add_uses(&mut self, syntax: &Syntax, names: &RelationNames) {
        self.add_all(&Key::default(), syntax, names);
    }

    fn add_all(&mut self, parent: &Key, syntax: &Syntax, names: &RelationNames) {
        let rules = self.program.rules.iter().map(|rule| rule.head.relation);
        let mut written =
            Vec::from_iter(rules.chain(self.program.facts.iter().map(|fact| fact.relation)));
        let mut sets = Vec::new();
        for used in &syntax.uses {
            let Some((key, tokens)) = parent
                .of(used)
                .and_then(|key| Some((key.clone(), key.find(self.fetched)?)))
            else {
                let span = expression::start(&used.path);
                self.diagnostics.push(limits::exceeded(
                    span,
                    "these uses nest too deeply",
                    MOST_DEPTH,
                ));
                continue;
            };
            let set = parse::program(tokens.clone(), &mut Vec::new());
            if let Some(arguments) = self.arguments(used, &set, names) {
                let outputs = set.relations.iter().filter(|relation| relation.output);
                written.extend(
                    outputs.filter_map(|relation| Some(arguments.get(&name_of(&relation.name))?.0)),
                );
                sets.push((used, key, (tokens, set), arguments));
            }
        }
        for (used, key, (tokens, generic), arguments) in sets {
            if let Some(set) = self.specialised((tokens, &generic), used, &arguments) {
                self.add_one(&key, &set, &arguments, &written);
            }
        }
    }

    /// None after an error.
    fn arguments<'u>(
        &mut self,
        used: &'u Use,
        set: &Syntax,
        names: &RelationNames,
    ) -> Option<Arguments<'u>> {
        let (title, errors) = (
            text::of(&used.path.segments.last()?.ident),
            self.diagnostics.len(),
        );
        let open = set
            .relations
            .iter()
            .filter(|relation| relation.input || relation.output);
        let open = SortedMap::from_iter(open.map(|relation| (name_of(&relation.name), relation)));
        let (mut arguments, mut seen) = (Arguments::new(), SortedSet::new());
        for (label, given) in &used.arguments {
            let name = name_of(label);
            let Some(declared) = open.get(&name) else {
                let all = || {
                    format!(
                        "it has `{}`",
                        Vec::from_iter(open.keys().map(String::as_str)).join("`, `")
                    )
                };
                let help = nearest(&name, open.keys().map(String::as_str))
                    .map_or_else(all, |near| format!("did you mean `{near}`?"));
                self.diagnostics.push(
                    Diagnostic::new(
                        label.span(),
                        format!("`{title}` has no input or output `{name}`"),
                    )
                    .with_help(help),
                );
                continue;
            };
            if !seen.insert(name.clone()) {
                self.diagnostics.push(Diagnostic::new(
                    label.span(),
                    format!("`{name}` is given twice"),
                ));
            } else if let Some(id) = names.get(given) {
                let (expected, found) = (declared.columns.len(), self.program[id].columns.len());
                if expected != found {
                    let message = format!(
                        "`{name}` of `{title}` has {}, but `{given}` has {found}",
                        counted(expected, "column")
                    );
                    self.diagnostics
                        .push(Diagnostic::new(given.span(), message));
                }
                arguments.insert(name, (id, given));
            } else {
                self.diagnostics.extend(
                    names.unknown(given, format!("declare it with `relation {given}(..);`")),
                );
            }
        }
        let is_sound = self.diagnostics.len() == errors && seen.len() == arguments.len();
        let missing = Vec::from_iter(
            open.iter()
                .filter(|(name, relation)| relation.input && !seen.contains(*name)),
        );
        if let (true, [(name, _), ..]) = (is_sound, &missing[..]) {
            let problem = Diagnostic::new(
                used.braces,
                format!("`{title}` needs a relation for its input `{name}`"),
            );
            self.diagnostics
                .push(problem.with_help(format!("add `{name}: your_relation`")));
        }
        (is_sound && missing.is_empty()).then_some(arguments)
    }

    /// The set with its type parameters replaced. It also has rustc check the types at the use.
    fn specialised(
        &mut self,
        (tokens, generic): (&TokenStream, &Syntax),
        used: &Use,
        arguments: &Arguments<'_>,
    ) -> Option<Syntax> {
        let (generics, mut types) = (&generic.header.as_ref()?.generics, Vec::new());
        for parameter in generics.type_params() {
            let mut given = generic.relations.iter().filter_map(|relation| {
                let column = (relation.columns.iter())
                    .position(|column| parameter.ident == text::of(&column.ty))?;
                Some(&self.program[arguments.get(&name_of(&relation.name))?.0].columns[column].ty)
            });
            let Some(ty) = given.next() else {
                let problem = Diagnostic::new(
                    used.braces,
                    format!("nothing here tells the type `{}`", parameter.ident),
                );
                self.diagnostics.push(
                    problem
                        .with_help("give a relation for an output that has a column of that type"),
                );
                return None;
            };
            types.push((parameter.ident.to_string(), ty.to_token_stream()));
        }
        let mut items = tokens.clone().into_iter();
        let is_end =
            |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ';');
        items.find(is_end);
        let (name, items) = (
            &generic.header.as_ref()?.ident,
            substitute(items.collect(), &types),
        );
        let set = parse::program(quote!(struct #name; #items), self.diagnostics);

        let (generics, span) = (
            declare::without_unordered(generics).0,
            used.path.segments.last()?.ident.span(),
        );
        let (bounds, types) = (
            &generics.where_clause,
            types.iter().map(|(_, ty)| relocated(ty, span)),
        );
        let checks = &mut self.program.remarks.type_checks;
        checks.extend(quote_spanned!(expression::generated_at(span)=> { fn requirements #generics () #bounds {} requirements::<#(#types),*>(); }));
        for relation in &set.relations {
            let Some(&(id, given)) = arguments.get(&name_of(&relation.name)) else {
                continue;
            };
            for (own, other) in relation
                .columns
                .iter()
                .zip(&self.program.relations[id.0].columns)
            {
                let [own, other] = [&own.ty, &other.ty].map(|ty| relocated(ty, given.span()));
                let runtime = &self.program.header.runtime;
                let check = quote_spanned!(expression::generated_at(given.span())=> let _ = <#other as #runtime::__private::SameType<#own>>::domain;);
                self.program.remarks.type_checks.extend(check);
            }
        }
        Some(set)
    }

    /// `written` has each relation once for each rule, fact or use that adds to it.
    fn add_one(
        &mut self,
        key: &Key,
        set: &Syntax,
        arguments: &Arguments<'_>,
        written: &[RelationId],
    ) {
        let title = set
            .header
            .as_ref()
            .map(|header| name_of(&header.ident))
            .unwrap_or_default();
        let count = self.counts.get_or_default(title.clone());
        *count += 1;
        let prefix = if *count == 1 {
            title
        } else {
            format!("{title}{count}")
        };
        let mut names = RelationNames::new(&[]);
        for declaration in &set.relations {
            let name = name_of(&declaration.name);
            let mut own =
                declare::internal(declaration, format!("{prefix}.{name}"), self.diagnostics);
            let given = arguments.get(&name).copied();
            if let Some((id, _)) = given {
                own.columns.clone_from(&self.program[id].columns);
            }
            let same = given
                .filter(|&(id, _)| self.can_stand_for(id, (declaration, &own.kind), set, written));
            let id = same.map_or_else(|| self.program.add_relation(own), |(id, _)| id);
            names.add(&name, id);
            if let (Some((other, token)), None) = (given, same) {
                let ends = [
                    (declaration.input, (id, other)),
                    (declaration.output, (other, id)),
                ];
                (ends.into_iter().filter(|(is_copied, _)| *is_copied))
                    .for_each(|(_, ends)| self.copy(ends, token));
            }
        }
        let declarations = Declarations {
            names: &names,
            terms: &Terms::default(),
        };
        (set.rules.iter())
            .for_each(|rule| lower::rule(rule, declarations, self.program, self.diagnostics));
        self.add_all(key, set, &names);
    }

    fn can_stand_for(
        &self,
        given: RelationId,
        (declared, kind): (&Declaration, &Kind),
        set: &Syntax,
        written: &[RelationId],
    ) -> bool {
        let (relation, name) = (&self.program[given], name_of(&declared.name));
        let heads = set
            .rules
            .iter()
            .flat_map(|rule| &rule.heads)
            .map(|head| &head.name);
        let passed_on = set
            .uses
            .iter()
            .flat_map(|used| &used.arguments)
            .map(|(_, given)| given);
        let has_subsumption =
            (self.program.subsumptions.iter()).any(|other| other.rule.head.relation == given);
        let is_sole_source = !relation.is_input()
            && !has_subsumption
            && written.iter().filter(|&&id| id == given).count() == 1;
        match (declared.input, declared.output) {
            (true, true) => *kind == Kind::Plain || *kind == relation.kind,
            (true, false) => {
                *kind == Kind::Plain && heads.chain(passed_on).all(|other| name_of(other) != name)
            }
            (false, _) => *kind == relation.kind && is_sole_source,
        }
    }

    /// Adds `to(..) :- from(..)`, as if the user had written it at this token.
    fn copy(&mut self, (to, from): (RelationId, RelationId), token: &Ident) {
        let columns = Vec::from_iter(
            (0..self.program[to].columns.len())
                .map(|at| format_ident!("x{at}", span = token.span())),
        );
        let [head, body] = ["to", "from"].map(|name| Ident::new(name, token.span()));
        let mut syntax = parse::program(
            quote!(struct Copy; #head(#(#columns),*) :- #body(#(#columns),*);),
            self.diagnostics,
        );
        let mut names = RelationNames::new(&[]);
        names.add("to", to);
        names.add("from", from);
        let declarations = Declarations {
            names: &names,
            terms: &Terms::default(),
        };
        for rule in &mut syntax.rules {
            let columns = Vec::from_iter(columns.iter().map(Ident::to_string)).join(", ");
            rule.text = format!(
                "{}({columns}) :- {}({columns})",
                self.program[to].name, self.program[from].name
            );
            lower::rule(rule, declarations, self.program, self.diagnostics);
        }
    }
}

/// Puts each type in the place of its parameter.
fn substitute(tokens: TokenStream, types: &[(String, TokenStream)]) -> TokenStream {
    let tokens = Vec::from_iter(tokens);
    let is = |at: Option<usize>, mark| {
        let token = at.and_then(|at| tokens.get(at));
        matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == mark)
    };
    let replace = |(at, token): (usize, &TokenTree)| match token {
        TokenTree::Group(group) => {
            let mut replaced = Group::new(group.delimiter(), substitute(group.stream(), types));
            replaced.set_span(group.span());
            replaced.into_token_stream()
        }
        TokenTree::Ident(name) if !(is(at.checked_sub(1), ':') && is(at.checked_sub(2), ':')) => {
            match types.iter().find(|(parameter, _)| name == parameter) {
                Some((_, ty)) if is(Some(at + 1), ':') && is(Some(at + 2), ':') => {
                    quote_spanned!(name.span()=> <#ty>)
                }
                Some((_, ty)) => ty.clone(),
                None => name.to_token_stream(),
            }
        }
        other => other.to_token_stream(),
    };
    tokens.iter().enumerate().map(replace).collect()
}

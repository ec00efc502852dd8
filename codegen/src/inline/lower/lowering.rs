//! The state while one rule is lowered: its variables and their scopes. It also turns the rule's
//! Rust expressions into [`Code`], with each variable that they read as an input.

use std::rc::Rc;

use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::Expr;
use terrine_common::sorted::{SortedMap, SortedSet};

use super::scope;
use super::shape::{Shape, Site};
use crate::diagnostic::{Diagnostic, nearest};
use crate::inline::declare::RelationNames;
use crate::inline::syntax::{self, Premise, name_of};
use crate::inline::terms::{Terms, Wrapping};
use crate::inline::variables::Setting;
use crate::inline::{expression, limits, text, variables};
use crate::program::{
    Atom, Code, CodeBody, CodeForm, CodeKind, Fact, Header, Item, Program, Rule, Var, VarSet,
    Variable, WrittenRule, type_text,
};

/// What the declarations tell about the names in rules.
#[derive(Clone, Copy)]
pub(in crate::inline) struct Declarations<'a> {
    pub names: &'a RelationNames,
    pub terms: &'a Terms,
}

/// The state for one rule.
pub(super) struct Lowering<'a> {
    pub declarations: Declarations<'a>,
    pub program: &'a Program,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    pub variables: Vec<Variable>,
    /// The names of the rule, then those of each enclosing aggregate or branch. All of a scope's
    /// are declared before any scope inside it opens.
    pub scopes: Vec<SortedMap<String, Var>>,
    pub in_aggregate: bool,
    pub written: &'a Written,
    /// Whether `&pattern` takes a reference apart, where it could also make one.
    pub matches_references: bool,
}

/// What all of a rule's text says of its variables.
pub(super) struct Written {
    text: String,
    references: SortedSet<String>,
    stored: SortedSet<String>,
}

impl Written {
    /// `columns` are the variables that stand in a column outside the body.
    pub fn new<'i>(text: &str, columns: impl Iterator<Item = &'i Ident>, body: &[Premise]) -> Self {
        let mut stored = SortedSet::from_iter(columns.map(name_of));
        stored.extend(
            body.iter()
                .flat_map(scope::stored)
                .map(|name| name_of(&name)),
        );
        let references = body
            .iter()
            .flat_map(scope::references)
            .map(|name| name_of(&name));
        Self {
            text: text.to_owned(),
            references: references.collect(),
            stored,
        }
    }

    pub fn has_ampersand(&self) -> bool {
        self.text.contains('&')
    }
}

impl<'a> Lowering<'a> {
    pub fn new(
        (declarations, written): (Declarations<'a>, &'a Written),
        program: &'a Program,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            declarations,
            program,
            diagnostics,
            variables: Vec::new(),
            scopes: vec![SortedMap::new()],
            in_aggregate: false,
            written,
            matches_references: false,
        }
    }

    pub fn fact(&mut self, head: &syntax::Atom) -> Option<Fact> {
        let (relation, columns) = self.resolve(head, Site::Head)?;
        let values = columns
            .into_iter()
            .flatten()
            .map(|value| self.value(value))
            .collect();
        Some(Fact { relation, values })
    }

    /// One rule for each head, which comes with the items that compute its arguments.
    pub fn finish(
        self,
        heads: Vec<(Atom, Vec<Item>)>,
        body: &[Item],
        source: &Rc<WrittenRule>,
    ) -> Vec<Rule> {
        if self.variables.len() > limits::MAX_RULE_VALUES {
            let what = "too many variables and values in one rule";
            let problem = limits::exceeded(source.place.span, what, limits::MAX_RULE_VALUES);
            self.diagnostics
                .push(problem.with_help("move a part of the body into a relation of its own"));
            return Vec::new();
        }
        let rule = |(head, items): (Atom, Vec<Item>)| Rule {
            condition: Default::default(),
            head,
            body: body.iter().cloned().chain(items).collect(),
            variables: self.variables.clone(),
            source: Rc::clone(source),
        };
        heads.into_iter().map(rule).collect()
    }

    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(SortedMap::new());
        let result = lower(self);
        self.scopes.pop();
        result
    }

    pub fn lookup(&self, name: &Ident) -> Option<Var> {
        let name = name_of(name);
        self.scopes
            .iter()
            .rev()
            .find_map(|scope| scope.get(&name).copied())
    }

    /// The variable of that name, added to the innermost scope if there is none.
    pub fn variable(&mut self, name: &Ident) -> Var {
        self.lookup(name).unwrap_or_else(|| self.shadow(name))
    }

    pub fn declare(&mut self, names: &[Ident]) {
        for name in names {
            self.variable(name);
        }
    }

    pub fn shadow(&mut self, name: &Ident) -> Var {
        let var = self.fresh(name.span());
        self.variables[var.0].name = Some(name_of(name));
        let innermost = self.scopes.len() - 1;
        self.scopes[innermost].insert(name_of(name), var);
        var
    }

    pub fn fresh(&mut self, span: Span) -> Var {
        self.variables.push(Variable::new(None, span.into()));
        Var(self.variables.len() - 1)
    }

    pub fn shape<'e>(&self, expr: &'e Expr, position: Site) -> Shape<'e> {
        Shape::new(
            expr,
            (position, self.matches_references),
            self.declarations.terms,
        )
    }

    /// Code whose type nothing else decides.
    pub fn code(&mut self, expr: &Expr) -> Code {
        self.adapted(expr, false)
    }

    /// Code that meets a column or another value, so that literals in its fields can convert.
    pub fn value(&mut self, expr: &Expr) -> Code {
        self.adapted(expr, true)
    }

    fn adapted(&mut self, written: &Expr, converts: bool) -> Code {
        let expr = expression::unwrapped(written);
        if let Some(name) = expression::as_variable(expr) {
            return Code::variable(name.clone(), self.variable(name));
        }
        let terms = self.declarations.terms;
        let Written {
            text,
            references,
            stored,
        } = self.written;
        let (mut adapted, found, loans) = variables::adapt(
            expr,
            &Setting {
                terms,
                rule: text,
                references,
                stored,
            },
        );
        if converts && !terms.constructs(&adapted) {
            terms.convert_fields(&mut adapted, &Wrapping::Plain);
        }
        if let Some(span) = found.wildcard {
            let problem = Diagnostic::new(span, "`_` has no value to compute with");
            self.diagnostics.push(
                problem
                    .with_help("it can stand only in an atom, or in a pattern on one side of `=`"),
            );
        }
        let header = &self.program.header;
        let unknown = found
            .members
            .iter()
            .filter_map(|(name, is_called)| unknown_member(header, name, *is_called));
        self.diagnostics.extend(unknown);
        self.diagnostics.extend(
            found
                .moved_parameters
                .iter()
                .filter_map(|name| mutable_parameter(header, name)),
        );
        self.declare(&found.certain);
        let mut seen = VarSet::new();
        let names = found.certain.into_iter().chain(found.possible);
        let inputs = names.filter_map(|name| self.lookup(&name).map(|var| (name, var)));
        Code {
            body: CodeBody::Rust(adapted.into_token_stream()),
            inputs: inputs.filter(|(_, var)| seen.insert(*var)).collect(),
            kind: kind(expr),
            form: CodeForm::Opaque,
            ty: None,
            literal: None,
            loans,
            span: expression::start(expr),
            text: text::of(written),
        }
    }
}

/// The error for `self.name`, unless it reads a parameter.
fn unknown_member(header: &Header, member: &Ident, is_called: bool) -> Option<Diagnostic> {
    let (program, name) = (&header.name, name_of(member));
    let parameters: Vec<_> = header
        .parameters
        .iter()
        .map(|parameter| name_of(&parameter.name))
        .collect();
    let (message, help) = match (parameters.contains(&name), is_called) {
        (true, false) => return None,
        (true, true) => (
            format!("`{name}` is a parameter, not a method"),
            format!("to call it, write `(self.{member})(..)`"),
        ),
        (false, true) => (
            format!("a rule cannot call `self.{name}`: its `self` holds only the parameters"),
            "call a function, and pass it the parameters that it needs".to_owned(),
        ),
        (false, false) => (
            format!("`{program}` has no parameter `{name}`"),
            match nearest(&name, parameters.iter().map(String::as_str)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("declare it: `struct {program} {{ {member}: .. }}`"),
            },
        ),
    };
    Some(Diagnostic::new(member.span(), message).with_help(help))
}

/// The error for passing on a parameter that is a `&mut`.
fn mutable_parameter(header: &Header, name: &Ident) -> Option<Diagnostic> {
    let parameter = header
        .parameters
        .iter()
        .find(|parameter| parameter.name == *name)?;
    let syn::Type::Reference(
        reference @ syn::TypeReference {
            mutability: Some(_),
            ..
        },
    ) = &parameter.ty
    else {
        return None;
    };
    let (lifetime, ty) = (text::of(&reference.lifetime), type_text(&reference.elem));
    let help = format!(
        "declare `{name}: &{lifetime} RefCell<{ty}>`, put `#[sequential]` on the struct, and pass `&mut self.{name}.borrow_mut()`; what the code returns must still depend on its arguments alone"
    );
    Some(
        Diagnostic::new(
            name.span(),
            format!("a rule cannot change `{name}` through `&mut`, as all rules share it"),
        )
        .with_help(help),
    )
}

fn kind(expr: &Expr) -> CodeKind {
    if expression::is_convertible(expr) {
        CodeKind::Convertible
    } else if expression::is_total(expr) {
        CodeKind::Total
    } else {
        CodeKind::Partial
    }
}

/// Those of `variables` that existed before `first_local` was made, ascending and once each.
pub(super) fn older(variables: impl Iterator<Item = Var>, first_local: usize) -> Vec<Var> {
    let outer: VarSet = variables.filter(|var| var.0 < first_local).collect();
    outer.into_iter().collect()
}

//! An inline program as it was written. Patterns are held as expressions, since which of the two
//! an argument is depends on what it contains.

use proc_macro2::{Ident, Span};
use syn::{Attribute, DeriveInput, Expr};

use crate::program::Comparison;

#[derive(Default)]
pub(super) struct Syntax {
    pub header: Option<DeriveInput>,
    pub terms: Vec<DeriveInput>,
    pub relations: Vec<Declaration>,
    pub includes: Vec<(syn::LitStr, Option<crate::souffle::WordSize>)>,
    pub rules: Vec<Rule>,
    pub queries: Vec<Query>,
    pub uses: Vec<Use>,
    /// The names of the relations whose declarations could not be read.
    pub unreadable: Vec<Ident>,
}

pub(super) struct Declaration {
    pub attributes: Vec<Attribute>,
    pub input: bool,
    pub output: bool,
    pub name: Ident,
    pub columns: Vec<Column>,
}

pub(super) struct Column {
    pub attributes: Vec<Attribute>,
    pub name: Option<Ident>,
    pub ty: syn::Type,
}

/// A rule, or with no body a fact.
pub(super) struct Rule {
    pub attributes: Vec<Attribute>,
    /// At least one.
    pub heads: Vec<Atom>,
    pub body: Vec<Premise>,
    pub text: String,
}

/// `use path { input: relation, .. }`.
pub(super) struct Use {
    pub path: syn::Path,
    /// Each name in the set, with that in the program.
    pub arguments: Vec<(Ident, Ident)>,
    pub braces: Span,
}

pub(super) struct Query {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    /// Each has a name, as has each result.
    pub parameters: Vec<Column>,
    pub results: Vec<Column>,
    pub body: Vec<Premise>,
    pub text: String,
}

pub(super) struct Atom {
    pub name: Ident,
    pub arguments: Vec<Expr>,
    /// Present for `name { column: argument }`.
    pub labels: Option<Labels>,
}

pub(super) struct Labels {
    /// One for each argument.
    pub names: Vec<Ident>,
    /// The `..`.
    pub rest: Option<Span>,
}

/// An item of a body.
pub(super) enum Premise {
    Atom(Atom),
    Not {
        atom: Atom,
        span: Span,
        text: String,
    },
    Equation {
        left: Expr,
        right: Expr,
        span: Span,
    },
    Compare(Expr, Comparison, Expr),
    If(Expr),
    For {
        pattern: Expr,
        items: Expr,
    },
    Aggregate(Aggregate),
    Any {
        branches: Vec<Vec<Premise>>,
    },
    /// Already reported. It may have been meant to bind any of these.
    Unreadable(Vec<Ident>),
}

pub(super) struct Aggregate {
    pub result: Expr,
    pub function: syn::ExprPath,
    pub distinct: bool,
    pub values: Vec<Expr>,
    pub body: Vec<Premise>,
    pub text: String,
}

impl Query {
    /// The parameters, then the results.
    pub fn variables(&self) -> impl Iterator<Item = &Ident> {
        let columns = self.parameters.iter().chain(&self.results);
        columns.filter_map(|column| column.name.as_ref())
    }
}

/// An identifier as the name of something: `r#a` and `a` are the same.
pub(super) fn name_of(ident: &Ident) -> String {
    let text = ident.to_string();
    text.strip_prefix("r#").map(str::to_owned).unwrap_or(text)
}

/// Whether `ident`, standing alone in a rule, is a variable.
pub(super) fn is_variable(ident: &Ident) -> bool {
    let is_keyword = || syn::parse2::<Ident>(quote::quote!(#ident)).is_err();
    !is_capitalized(ident) && !is_keyword()
}

pub(super) fn is_capitalized(ident: &Ident) -> bool {
    name_of(ident).starts_with(char::is_uppercase)
}

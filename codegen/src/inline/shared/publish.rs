//! Takes the tokens of `rules!`, and gives the macro that hands them to a program.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Group, Ident, Punct, Spacing, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Attribute, Visibility};
use terrine_common::sorted::SortedSet;

use crate::diagnostic::Diagnostic;
use crate::inline::syntax::{Declaration, Syntax, name_of};
use crate::inline::{attributes, expression, parse, text};
use crate::program::type_text;

pub(crate) struct Definition {
    docs: Vec<Attribute>,
    visibility: Visibility,
    name: Ident,
    /// Its name and generics as a struct's, and then its items.
    tokens: TokenStream,
    /// The same with just the relations that a use can give.
    signature: TokenStream,
}

/// Makes the set's name that of a struct.
pub(in crate::inline) fn as_program(tokens: &TokenStream) -> TokenStream {
    let (prefix, rest) = parse::split_prefix(tokens.clone());
    let keyword = (rest.first()).map(|name| Ident::new("struct", name.span()));
    let is_there = rest
        .first()
        .is_some_and(|word| word.to_string() == "struct");
    let keyword = keyword.filter(|_| !is_there);
    quote!(#(#prefix)* #keyword #(#rest)*)
}

impl Definition {
    /// Leaves `syntax` as a program that checks the rules. `tokens` are those that it was read
    /// from.
    pub(in crate::inline) fn take(
        syntax: &mut Syntax,
        tokens: TokenStream,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<Self> {
        refuse_other_items(syntax, diagnostics);
        let header = syntax.header.as_mut()?;
        attributes::only_notes(&header.attrs, "a set of rules", diagnostics);
        let (name, visibility) = (
            header.ident.clone(),
            std::mem::replace(&mut header.vis, Visibility::Inherited),
        );
        let mut docs = Vec::from_iter(
            header
                .attrs
                .extract_if(.., |attribute| !attributes::is_lint_level(attribute)),
        );
        docs.retain(|attribute| attribute.path().is_ident("doc"));
        header.attrs.push(syn::parse_quote!(#[sequential]));
        header.ident = format_ident!("__Rules");
        let given = Vec::from_iter(
            syntax
                .relations
                .iter()
                .filter(|relation| relation.input || relation.output),
        );
        docs.extend(
            table_of(&given).map(|line| -> Attribute { syn::parse_quote!(#[doc = #line]) }),
        );
        let generics = &header.generics;
        let columns = given.iter().flat_map(|relation| &relation.columns);
        let types = SortedSet::from_iter(columns.map(|column| text::of(&column.ty)));
        for parameter in &generics.params {
            if !matches!(parameter, syn::GenericParam::Type(ty) if types.contains(&ty.ident.to_string()))
            {
                let problem = Diagnostic::new(
                    expression::start(parameter),
                    "no use could tell what this parameter is",
                );
                diagnostics.push(problem.with_help("a set of rules takes only types, each of which is that of a column of an input or an output"));
            }
        }
        let declarations = given.iter().map(|relation| {
            let (name, types) = (
                &relation.name,
                relation.columns.iter().map(|column| &column.ty),
            );
            let role = format_ident!("{}", if relation.input { "input" } else { "output" });
            quote!(#role #name(#(#types),*);)
        });
        let (bounds, (_, items)) = (&generics.where_clause, parse::split_prefix(tokens));
        let signature = quote!(struct #name #generics #bounds; #(#declarations)*);
        Some(Self {
            docs,
            visibility,
            name,
            tokens: items.into_iter().collect(),
            signature,
        })
    }

    /// A set with mistakes is published without its rules, so that no use reports them again.
    pub fn publish(self, is_sound: bool) -> TokenStream {
        let Self {
            docs,
            visibility,
            name,
            ..
        } = &self;
        let tokens = from_any_crate(if is_sound {
            &self.tokens
        } else {
            &self.signature
        });
        // An exported macro stands at its crate's root, where the names of all modules meet.
        let mut hasher = DefaultHasher::new();
        (tokens.to_string(), format!("{:?}", name.span())).hash(&mut hasher);
        let hidden = format_ident!(
            "__rules_{}_{:x}",
            name_of(name),
            hasher.finish(),
            span = name.span()
        );
        let export = matches!(visibility, Visibility::Public(_)).then(|| quote!(#[macro_export]));
        quote! {
            #export
            #[doc(hidden)]
            #[allow(non_local_definitions)]
            macro_rules! #hidden {
                ({ $($compiler:tt)* } { $($before:tt)* } { $($after:tt)* }) => {
                    $($compiler)*! { $($before)* { #tokens } $($after)* }
                };
            }

            #(#docs)*
            #[doc(inline)]
            #[allow(unused_imports)]
            #visibility use #hidden as #name;
        }
    }
}

fn refuse_other_items(syntax: &mut Syntax, diagnostics: &mut Vec<Diagnostic>) {
    let mut refuse = |span, what: &str, help: &str| {
        diagnostics.push(
            Diagnostic::new(span, format!("a set of rules cannot have {what}")).with_help(help),
        );
    };
    for term in &syntax.terms {
        refuse(
            term.ident.span(),
            "term types",
            "declare the type outside, and name it by its path",
        );
    }
    for query in syntax.queries.drain(..) {
        refuse(
            query.name.span(),
            "queries",
            "make the relation an output, which a program can query",
        );
    }
    for (path, _) in &syntax.includes {
        refuse(
            path.span(),
            "an `include`",
            "include the file in the program, and give the set its relations",
        );
    }
    if let Some(syn::Data::Struct(data)) = syntax.header.as_ref().map(|header| &header.data) {
        for field in &data.fields {
            refuse(
                expression::start(field),
                "fields",
                "take the value as an input with one row",
            );
        }
    }
}

/// Lines of Markdown that list what a use can give.
fn table_of(given: &[&Declaration]) -> impl Iterator<Item = String> {
    let row = |relation: &&Declaration| {
        let columns = relation.columns.iter().map(|column| {
            let name = column.name.as_ref().map(|name| format!("{name}: "));
            name.unwrap_or_default() + &type_text(&column.ty)
        });
        let role = [(relation.input, "input "), (relation.output, "output ")]
            .map(|(has, word)| if has { word } else { "" });
        let (columns, about) = (
            Vec::from_iter(columns).join(", "),
            attributes::doc_text(&relation.attributes),
        );
        format!(
            " | `{}{}({columns})` | {about} |",
            role.concat(),
            relation.name
        )
    };
    let head = [
        "",
        " A set of rules, for a `use` in `terrine::datalog!`.",
        "",
        " | Relation | Holds |",
        " | --- | --- |",
    ];
    head.map(String::from)
        .into_iter()
        .chain(given.iter().map(row))
}

/// Turns each `crate` into `$crate`.
fn from_any_crate(tokens: &TokenStream) -> TokenStream {
    let convert = |token| match token {
        TokenTree::Ident(word) if word == "crate" => {
            let mut dollar = Punct::new('$', Spacing::Alone);
            dollar.set_span(word.span());
            quote!(#dollar #word)
        }
        TokenTree::Group(group) => {
            let mut converted = Group::new(group.delimiter(), from_any_crate(&group.stream()));
            converted.set_span(group.span());
            quote!(#converted)
        }
        other => other.into(),
    };
    tokens.clone().into_iter().map(convert).collect()
}

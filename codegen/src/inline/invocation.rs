//! One call of the macro, with what earlier calls have found out for it.
//!
//! A macro can neither evaluate a `cfg` nor read another item. So it expands to a call that comes
//! back to it with the answer put in front of the program: through rustc's own `#[cfg]`, or through
//! the macro under which a set of rules is published.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;

use super::load::load;
use super::parse::{self, Conditions, Configured};
use super::shared::{self, Definition, Fetched};
use crate::diagnostic::Diagnostic;
use crate::program::Program;

pub(crate) struct Invocation {
    /// The path of the runtime crate.
    runtime: TokenStream,
    /// What earlier calls have put in front, to be passed on.
    known: TokenStream,
    /// It is `rules!`.
    is_shared: bool,
    conditions: Conditions,
    fetched: Fetched,
    program: TokenStream,
}

pub(crate) enum Resolved {
    /// These tokens call the macro again.
    Deferred(TokenStream),
    /// None if there is no usable struct.
    Program(Option<Box<Program>>),
    /// A set of rules, and the program by which it is checked.
    Shared(Box<Program>, Definition),
}

impl Invocation {
    pub fn read(input: TokenStream) -> Self {
        let mut tokens = input.into_iter();
        let is_end =
            |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ';');
        let runtime = tokens.by_ref().take_while(|token| !is_end(token)).collect();
        let (tokens, mut start) = (Vec::from_iter(tokens), 0);
        let (mut is_shared, mut conditions, mut fetched) =
            (false, Conditions::new(), Fetched::new());
        while let [TokenTree::Punct(at), TokenTree::Ident(kind), rest @ ..] = &tokens[start..]
            && at.as_char() == '@'
        {
            start += match (kind.to_string().as_str(), rest) {
                ("__rules", _) => {
                    is_shared = true;
                    2
                }
                ("__cfg", [TokenTree::Literal(key), holds, ..]) => {
                    conditions.insert(key.to_string(), holds.to_string() == "true");
                    4
                }
                ("__fetched", [TokenTree::Literal(key), TokenTree::Group(rules), ..])
                    if rules.delimiter() == Delimiter::Brace =>
                {
                    fetched.insert(key.to_string(), rules.stream());
                    4
                }
                _ => break,
            };
        }
        let [known, program] =
            [&tokens[..start], &tokens[start..]].map(|part| part.iter().cloned().collect());
        Self {
            runtime,
            known,
            is_shared,
            conditions,
            fetched,
            program,
        }
    }

    pub fn resolve(self, diagnostics: &mut Vec<Diagnostic>) -> Resolved {
        let Self {
            runtime,
            known,
            program,
            ..
        } = &self;
        let written = if self.is_shared {
            shared::as_program(program)
        } else {
            program.clone()
        };
        let again = quote!(#runtime::__private::compile);
        let tokens = match parse::configure(written, &self.conditions, diagnostics) {
            Configured::Items(tokens) => tokens,
            Configured::Absent => return Resolved::Deferred(TokenStream::new()),
            Configured::Undecided(key, condition) => {
                return Resolved::Deferred(quote! {
                    #[cfg(#condition)]
                    #again! { #runtime; #known @__cfg #key true #program }
                    #[cfg(not(#condition))]
                    #again! { #runtime; #known @__cfg #key false #program }
                });
            }
        };
        let mut syntax = parse::program(tokens.clone(), diagnostics);
        if let Some((key, path)) = shared::first_missing(&syntax, &self.fetched) {
            return Resolved::Deferred(
                quote!(#path! { { #again } { #runtime; #known @__fetched #key } { #program } }),
            );
        }
        let definition = self
            .is_shared
            .then(|| Definition::take(&mut syntax, tokens, diagnostics))
            .flatten();
        let program = load(&syntax, runtime.clone(), &self.fetched, diagnostics).map(Box::new);
        match (program, definition) {
            (Some(program), Some(definition)) => Resolved::Shared(program, definition),
            (program, _) => Resolved::Program(program),
        }
    }
}

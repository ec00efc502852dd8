//! What only the command uses. It is pinned to this crate's version, so none of this is public API.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::{Build, Checked, Error};
use crate::diagnostic::Diagnostic;
use crate::souffle::{Functor, Warning};

#[doc(hidden)]
impl Build {
    /// Leaves out all that a program which runs once, from files to files, has no use for.
    pub fn for_command(mut self) -> Self {
        self.for_command = true;
        self
    }

    /// The same, except that it explains its rows and runs again after each edit.
    pub fn for_shell(mut self) -> Self {
        self.for_shell = true;
        self.for_command().explain()
    }

    /// The names of Soufflé's warnings.
    pub fn warning_names() -> impl Iterator<Item = &'static str> {
        Warning::NAMES.into_iter().map(|(name, _)| name)
    }

    /// Drops the warnings of one of those names.
    pub fn silence(mut self, name: &str) -> Self {
        let named = Warning::NAMES
            .into_iter()
            .filter(|(other, _)| *other == name);
        self.settings
            .silenced
            .extend(named.flat_map(|(_, kinds)| kinds));
        self
    }
}

#[doc(hidden)]
impl Checked {
    /// The same program as [`Checked::to_rust`], and quicker to make. Each item has one line, so an
    /// edit moves no other item, which would make rustc compile that again.
    pub fn to_lines(&self) -> String {
        let mut text = String::new();
        write_lines(self.compiled.tokens.clone(), &mut text);
        text
    }

    /// The features that the host must have, as cargo takes them.
    pub fn features(&self) -> String {
        let cluster = self.is_for_cluster().then_some("cluster");
        let shell = self.is_for_shell().then_some("shell");
        Vec::from_iter(
            self.loaded
                .features
                .iter()
                .copied()
                .chain(cluster)
                .chain(shell),
        )
        .join(",")
    }

    pub fn is_for_cluster(&self) -> bool {
        self.program.header.cluster
    }

    pub fn has_profile(&self) -> bool {
        self.program.header.profile
    }

    pub fn has_word_size(&self) -> bool {
        self.loaded.has_word_size
    }

    /// The values of a pragma, in written order.
    pub fn pragmas(&self, key: &str) -> Vec<&str> {
        let own = self.loaded.pragmas.iter().filter(|(other, _)| other == key);
        own.map(|(_, value)| value.as_str()).collect()
    }

    /// The user-defined functors that rules call.
    pub fn functors(&self) -> Vec<&str> {
        (self.loaded.functors.iter())
            .map(|functor| functor.name.as_str())
            .collect()
    }

    /// Fails at the first call of each user-defined functor, with this help.
    pub fn refuse_functors(&self, help: &str) -> Result<(), Error> {
        self.refuse(|_| true, help)
    }

    fn refuse(&self, is_refused: fn(&&Functor) -> bool, help: &str) -> Result<(), Error> {
        let refuse = |functor: &Functor| {
            let message = format!("the functor `{}` needs a Rust function", functor.name);
            Diagnostic::new(functor.first_call.clone(), message).with_help(help)
        };
        let errors = Vec::from_iter(self.loaded.functors.iter().filter(is_refused).map(refuse));
        if errors.is_empty() {
            Ok(())
        } else {
            Err(Error::of(&errors))
        }
    }

    /// A Rust function for each functor, which calls the host's C function of the same position.
    pub fn foreign_functors(&self) -> Result<String, Error> {
        let help = "a `stateful` functor has no C interface; write all functors in Rust, and pass `--functors FILE`";
        self.refuse(|functor| functor.is_stateful, help)?;
        let functions = self
            .loaded
            .functors
            .iter()
            .enumerate()
            .map(|(position, functor)| {
                let Functor {
                    function,
                    parameters,
                    result,
                    ..
                } = functor;
                let names =
                    Vec::from_iter((0..parameters.len()).map(|at| format_ident!("argument{at}")));
                quote! {
                    ::terrine_host::foreign_functor!(#position, fn #function(#(#names: #parameters),*) -> #result);
                }
            });
        Ok(TokenStream::from_iter(functions).to_string())
    }

    pub fn has_proofs(&self) -> bool {
        self.program.header.explain
    }

    pub fn is_for_shell(&self) -> bool {
        self.program.header.for_shell
    }

    /// The name, the field and the number of columns of each input, or else of each output.
    pub fn fields(&self, inputs: bool) -> Vec<(&str, String, usize)> {
        let fields = self.program.relations.iter().filter_map(|relation| {
            let field = relation
                .field
                .as_ref()
                .filter(|field| if inputs { field.input } else { field.output })?;
            let name = relation.written_name();
            Some((name, field.name.to_string(), relation.columns.len()))
        });
        fields.collect()
    }

    /// The facts that a shell starts with: each one's relation, and its cells as a file has them.
    pub fn opened_facts(&self) -> Vec<(&str, Vec<&str>)> {
        let facts = self.opened.iter().map(|fact| {
            let cells = fact
                .values
                .iter()
                .filter_map(|value| value.literal.as_deref());
            (self.program[fact.relation].name.as_str(), cells.collect())
        });
        facts.collect()
    }
}

/// Ends a line after each item, and after each in the block of `const _: () = { .. };`.
fn write_lines(tokens: TokenStream, text: &mut String) {
    let mut item = Vec::new();
    for token in tokens {
        let follows_equals =
            matches!(item.last(), Some(TokenTree::Punct(mark)) if mark.as_char() == '=');
        let (block, ends) = match &token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                (follows_equals.then(|| group.stream()), true)
            }
            TokenTree::Punct(mark) => (None, mark.as_char() == ';'),
            _ => (None, false),
        };
        item.extend(block.is_none().then_some(token));
        if ends {
            text.extend([&TokenStream::from_iter(item.drain(..)).to_string(), "\n"]);
        }
        if let Some(block) = block {
            text.push('{');
            write_lines(block, text);
            text.push('}');
        }
    }
    *text += &TokenStream::from_iter(item).to_string();
}

//! Variables in the arguments of macros. Those of the standard library are read as rustc reads
//! them; in any other, each lower-case name is a possible variable.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{Expr, Lit, Pat, Token};

use super::walk::{Access, VariableFinder};
use crate::inline::arrows::without_arrows;
use crate::inline::expression;
use crate::inline::syntax::name_of;

impl VariableFinder<'_> {
    pub(super) fn macro_call(&mut self, call: &mut syn::Macro) {
        let name = call.path.segments.last().map(|last| last.ident.to_string());
        let tokens = without_arrows(call.tokens.clone());
        let read = match name.as_deref().unwrap_or_default() {
            "vec" => self.vector(&tokens),
            "matches" => self.matches(tokens.clone()),
            "format" | "format_args" | "panic" | "unreachable" | "print" | "println" | "eprint"
            | "eprintln" => self.formatting(tokens.clone(), 0),
            "assert" | "debug_assert" | "write" | "writeln" => self.formatting(tokens.clone(), 1),
            "assert_eq" | "assert_ne" => self.formatting(tokens.clone(), 2),
            "cfg" | "stringify" => return,
            _ => None,
        };
        call.tokens = read.unwrap_or_else(|| self.unknown(call.tokens.clone()));
    }

    fn vector(&mut self, tokens: &TokenStream) -> Option<TokenStream> {
        let mut array: Expr = syn::parse2(quote!([#tokens])).ok()?;
        self.visit_expr_mut(&mut array);
        match array.into_token_stream().into_iter().next()? {
            TokenTree::Group(brackets) => Some(brackets.stream()),
            _ => None,
        }
    }

    fn matches(&mut self, tokens: TokenStream) -> Option<TokenStream> {
        let parser = |input: ParseStream| {
            let subject: Expr = input.parse()?;
            input.parse::<Token![,]>()?;
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let guard = input
                .parse::<Option<Token![if]>>()?
                .map(|_| input.parse::<Expr>());
            input.parse::<Option<Token![,]>>()?;
            Ok((subject, pattern, guard.transpose()?))
        };
        let (mut subject, mut pattern, mut guard) = parser.parse2(tokens).ok()?;
        let mut names = VariableFinder::default();
        names.visit_pat_mut(&mut pattern);
        if names
            .locals
            .iter()
            .all(|name| name.starts_with(char::is_uppercase))
        {
            self.place(&mut subject, Access::Borrow);
        } else {
            self.subject(&mut subject);
        }
        self.scoped(false, |walk| {
            walk.visit_pat_mut(&mut pattern);
            guard
                .iter_mut()
                .for_each(|guard| walk.visit_expr_mut(guard));
        });
        let guard = guard.map(|guard| quote!(if #guard));
        Some(quote!(#subject, #pattern #guard))
    }

    /// `template` is the position of the format string among the arguments.
    fn formatting(&mut self, tokens: TokenStream, template: usize) -> Option<TokenStream> {
        let mut arguments = Punctuated::<Expr, Token![,]>::parse_terminated
            .parse2(tokens)
            .ok()?;
        let mut named = Vec::new();
        for argument in &mut arguments {
            if let Expr::Assign(assign) = argument {
                named.extend(expression::as_name(&assign.left).map(name_of));
                self.place(&mut assign.right, Access::Borrow);
            } else {
                self.place(argument, Access::Borrow);
            }
        }
        if let Some(Lit::Str(text)) = arguments.get(template).and_then(expression::as_literal) {
            let mut captured = captures(&text.value(), text.span());
            captured.retain(|name| self.is_free(name) && !named.contains(&name_of(name)));
            self.found.certain.extend(captured);
        }
        Some(arguments.into_token_stream())
    }

    fn unknown(&mut self, tokens: TokenStream) -> TokenStream {
        let mut tokens: Vec<_> = tokens.into_iter().collect();
        for index in 0..tokens.len() {
            let is = |offset: isize, mark: char| {
                let token = index.checked_add_signed(offset).and_then(|i| tokens.get(i));
                matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == mark)
            };
            let in_path = (is(1, ':') && is(2, ':')) || (is(-1, ':') && is(-2, ':'));
            let is_value = !in_path && (!is(-1, '.') || is(-2, '.'));
            match &mut tokens[index] {
                TokenTree::Ident(name) if is_value && name == "self" => self.name(name),
                TokenTree::Ident(name) if is_value && self.is_free(name) => {
                    self.found.possible.push(name.clone());
                    self.taken.insert(name_of(name));
                }
                TokenTree::Literal(literal) => {
                    let mut captured = captures(&literal.to_string(), literal.span());
                    captured.retain(|name| self.is_free(name));
                    self.taken.extend(captured.iter().map(name_of));
                    self.found.possible.extend(captured);
                }
                TokenTree::Group(group) => {
                    let span = group.span();
                    *group = Group::new(group.delimiter(), self.unknown(group.stream()));
                    group.set_span(span);
                }
                _ => {}
            }
        }
        tokens.into_iter().collect()
    }
}

/// The names that a format string reads: `x` and `width` in `"{x:width$}"`.
fn captures(template: &str, span: Span) -> Vec<Ident> {
    let is_part = |c: char| c.is_alphanumeric() || c == '_';
    let template = template.replace("{{", "");
    let mut names = Vec::new();
    for (hole, _) in template
        .split('{')
        .skip(1)
        .filter_map(|rest| rest.split_once('}'))
    {
        let (argument, style) = hole.split_once(':').unwrap_or((hole, ""));
        names.push(argument.trim());
        for before in style
            .split_inclusive('$')
            .filter_map(|part| part.strip_suffix('$'))
        {
            names.extend(
                before
                    .rsplit(|c| !is_part(c))
                    .next()
                    .map(|name| name.trim_start_matches('0')),
            );
        }
    }
    // `Ident::new` panics on anything else.
    let is_name = |name: &&str| {
        let mut letters = name.chars();
        letters
            .next()
            .is_some_and(|c| c == '_' || unicode_ident::is_xid_start(c))
            && letters.all(unicode_ident::is_xid_continue)
    };
    let ident = |name| match name {
        "_" | "self" | "Self" | "super" | "crate" => None,
        _ => Some(Ident::new(name, span))
            .filter(crate::inline::syntax::is_variable)
            .or_else(|| Some(Ident::new_raw(name, span))),
    };
    names
        .into_iter()
        .filter(is_name)
        .filter_map(ident)
        .collect()
}

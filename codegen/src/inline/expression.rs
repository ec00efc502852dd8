//! Answers what a Rust expression is, as far as its syntax tells: a variable, a literal, a
//! constructor, or free of panics. The macro cannot see types, so a capital is what marks a
//! constructor.

use proc_macro2::{Ident, Span, TokenTree};
use quote::ToTokens;
use syn::{Expr, Lit, Stmt, UnOp};

use super::syntax::{is_capitalized, is_variable};

/// The span of the first token.
pub(super) fn start(tokens: &impl ToTokens) -> Span {
    let first = tokens.to_token_stream().into_iter().next();
    first.as_ref().map_or_else(Span::call_site, TokenTree::span)
}

/// `expr` without the parentheses around it.
pub(super) fn bare(mut expr: &Expr) -> &Expr {
    while let Expr::Paren(syn::ExprParen { expr: inner, .. })
    | Expr::Group(syn::ExprGroup { expr: inner, .. }) = expr
    {
        expr = inner;
    }
    expr
}

/// `expr` without parentheses, and without braces that hold nothing else.
pub(super) fn unwrapped(expr: &Expr) -> &Expr {
    match bare(expr) {
        Expr::Block(block) if block.label.is_none() => match &block.block.stmts[..] {
            [Stmt::Expr(inner, None)] => unwrapped(inner),
            _ => bare(expr),
        },
        other => other,
    }
}

pub(super) fn as_name(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

pub(super) fn is_self(expr: &Expr) -> bool {
    as_name(expr).is_some_and(|name| name == "self")
}

pub(super) fn as_variable(expr: &Expr) -> Option<&Ident> {
    as_name(expr).filter(|name| is_variable(name))
}

/// The literal in `1` or `-1`.
pub(super) fn as_literal(expr: &Expr) -> Option<&Lit> {
    match bare(expr) {
        Expr::Lit(literal) => Some(&literal.lit),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => match bare(&unary.expr) {
            Expr::Lit(literal) => Some(&literal.lit),
            _ => None,
        },
        _ => None,
    }
}

/// A string or float literal, which takes the type of its column or field.
pub(super) fn is_convertible(expr: &Expr) -> bool {
    matches!(as_literal(expr), Some(Lit::Str(_) | Lit::Float(_)))
}

/// The path in `Name`, `Name(..)` or `Name { .. }`, if it ends in a capitalized name.
pub(super) fn constructor(expr: &Expr) -> Option<&syn::Path> {
    let path = match bare(expr) {
        Expr::Path(path) => &path.path,
        Expr::Call(call) => match bare(&call.func) {
            Expr::Path(path) => &path.path,
            _ => return None,
        },
        Expr::Struct(literal) => return Some(&literal.path),
        _ => return None,
    };
    is_capitalized(&path.segments.last()?.ident).then_some(path)
}

/// The fields, if `expr` only puts them together: a tuple, an array or a constructor.
pub(super) fn fields(expr: &Expr) -> Option<Vec<&Expr>> {
    Some(match bare(expr) {
        Expr::Tuple(tuple) => tuple.elems.iter().collect(),
        Expr::Array(array) => array.elems.iter().collect(),
        Expr::Call(call) if constructor(expr).is_some() => call.args.iter().collect(),
        Expr::Struct(literal) if literal.rest.is_none() => {
            literal.fields.iter().map(|f| &f.expr).collect()
        }
        _ => return None,
    })
}

/// The fields of a tuple, an array, a constructor or any struct literal, to be replaced.
pub(super) fn fields_mut(expr: &mut Expr) -> Vec<&mut Expr> {
    let is_constructor = constructor(expr).is_some();
    match expr {
        Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
            fields_mut(expr)
        }
        Expr::Tuple(tuple) => tuple.elems.iter_mut().collect(),
        Expr::Array(array) => array.elems.iter_mut().collect(),
        Expr::Call(call) if is_constructor => call.args.iter_mut().collect(),
        Expr::Struct(literal) => literal.fields.iter_mut().map(spelled_out).collect(),
        _ => Vec::new(),
    }
}

fn spelled_out(field: &mut syn::FieldValue) -> &mut Expr {
    field.colon_token.get_or_insert_default();
    &mut field.expr
}

/// Writes `S { x: x }` as `S { x }` again, after [`fields_mut`].
pub(super) fn restore_shorthand(expr: &mut Expr) {
    let Expr::Struct(literal) = expr else { return };
    for field in &mut literal.fields {
        let is_short = matches!((&field.member, &field.expr),
            (syn::Member::Named(name), Expr::Path(path)) if path.path.is_ident(name));
        if is_short {
            field.colon_token = None;
        }
    }
}

/// A lone `..`.
pub(super) fn is_rest(expr: &Expr) -> bool {
    matches!(expr, Expr::Range(range) if range.start.is_none() && range.end.is_none())
}

/// `x` for `x.into()`, which a rule need not write in a term.
pub(super) fn without_into(expr: &Expr) -> &Expr {
    match bare(expr) {
        Expr::MethodCall(call) if call.method == "into" && call.args.is_empty() => &call.receiver,
        _ => expr,
    }
}

/// Whether evaluating `expr` can neither panic nor fail.
pub(super) fn is_total(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Path(_) => true,
        Expr::Field(field) => is_self(&field.base),
        _ => {
            as_literal(expr).is_some() || fields(expr).is_some_and(|f| f.into_iter().all(is_total))
        }
    }
}

/// A span for generated tokens that stand for the user's at `span`: errors point there, and
/// lints know that the user did not write them.
pub(super) fn generated_at(span: Span) -> Span {
    Span::call_site().located_at(span)
}

/// `expr`, converted to the type that is expected of it.
pub(super) fn converted(expr: &impl ToTokens) -> Expr {
    Expr::Verbatim(
        quote::quote_spanned!(generated_at(start(expr))=> ::core::convert::Into::into(#expr)),
    )
}

/// The `name` in `self.name`, or in a part of that.
pub(super) fn parameter_under(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Field(syn::ExprField {
            base,
            member: syn::Member::Named(name),
            ..
        }) if is_self(base) => Some(name),
        Expr::Field(syn::ExprField { base: inner, .. })
        | Expr::Unary(syn::ExprUnary { expr: inner, .. }) => parameter_under(inner),
        _ => None,
    }
}

/// Whether it is a slice of something, as `xs[..]` and `xs[1..]` are.
pub(super) fn is_slice(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::Index(index) if matches!(bare(&index.index), Expr::Range(_)))
}

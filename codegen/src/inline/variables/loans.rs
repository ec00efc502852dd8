//! Spares code the clone of a variable that it only reads.
//!
//! Whether a field is moved or copied, and whether a method takes `self`, depends on types. There
//! the code asks a `Probe` of the runtime, and falls back on the clone.

use proc_macro2::Ident;
use quote::{ToTokens, quote_spanned};
use syn::Expr;

use super::walk::{Access, VariableFinder};
use crate::inline::expression::{self, generated_at};
use crate::inline::syntax::name_of;
use crate::inline::text;

/// These take `&self` whatever the type.
const BORROWING: [&str; 3] = ["clone", "to_owned", "to_string"];

/// These do so on strings and on the standard collections.
const OF_CONTAINERS: [&str; 36] = [
    "as_bytes",
    "as_slice",
    "as_str",
    "binary_search",
    "bytes",
    "char_indices",
    "chars",
    "chunks",
    "contains",
    "contains_key",
    "difference",
    "ends_with",
    "find",
    "first",
    "get",
    "intersection",
    "is_disjoint",
    "is_empty",
    "is_subset",
    "is_superset",
    "iter",
    "keys",
    "len",
    "lines",
    "parse",
    "range",
    "split",
    "split_once",
    "starts_with",
    "strip_prefix",
    "strip_suffix",
    "to_vec",
    "trim",
    "union",
    "values",
    "windows",
];

impl VariableFinder<'_> {
    /// Gives what is to stand for the name, if it is bound to a reference that the user did not ask
    /// for.
    pub(super) fn note_access(&mut self, name: &Ident, access: Access) -> Option<Expr> {
        self.is_free(name).then_some(())?;
        self.taken
            .extend((access == Access::Take).then(|| name_of(name)));
        let lent = self.lent.contains(&name_of(name));
        lent.then(|| Expr::Verbatim(quote_spanned!(generated_at(name.span())=> (*#name))))
    }

    /// The variable of a column, if the expression is that or a field within it.
    fn stored_root(&self, expr: &Expr) -> Option<Ident> {
        match expression::bare(expr) {
            Expr::Field(field) => self.stored_root(&field.base),
            other => {
                let name = expression::as_name(other).filter(|name| self.is_free(name))?;
                let mut name = self
                    .setting?
                    .stored
                    .contains(&name_of(name))
                    .then(|| name.clone())?;
                self.unify_hygiene(&mut name);
                Some(name)
            }
        }
    }

    /// Visits a field that is used by value, unless it is none of a column's.
    pub(super) fn take_field(&mut self, expr: &mut Expr) -> bool {
        let (Expr::Field(_), Some(name)) = (expression::bare(expr), self.stored_root(expr)) else {
            return false;
        };
        let (span, written) = (generated_at(expression::start(expr)), expr.clone());
        self.place(expr, Access::Borrow);
        if self.lent.contains(&name_of(&name)) {
            let moved = with_root(
                written,
                &quote_spanned!(span=> ::core::clone::Clone::clone(#name)),
            );
            *expr = Expr::Verbatim(quote_spanned!(span=> __rt::Probe(&#expr).field(|| #moved)));
        }
        true
    }

    /// Visits what a method is called on that is not known to consume it.
    pub(super) fn receiver(&mut self, expr: &mut Expr, method: &str) {
        let root = self
            .stored_root(expr)
            .filter(|_| OF_CONTAINERS.contains(&method));
        let (span, written) = (generated_at(expression::start(expr)), expr.clone());
        let borrows = root.is_some() || BORROWING.contains(&method);
        self.place(
            expr,
            if borrows {
                Access::Borrow
            } else {
                Access::Take
            },
        );
        if let Some(name) = root.filter(|name| self.lent.contains(&name_of(name))) {
            let fresh = Ident::new(
                &format!("__owner_{}_{}", name_of(&name), self.owners.len()),
                span,
            );
            let statement = quote_spanned!(span=> let #fresh = __rt::Probe(&#expr).owner(#name, || ::core::clone::Clone::clone(#name)););
            let (owner, _) = self
                .owners
                .get_or_insert_with(text::of(&written), || (fresh, statement));
            *expr = with_root(written, owner);
        }
    }
}

/// The same fields of another value.
fn with_root(mut expr: Expr, root: &impl ToTokens) -> Expr {
    let mut place = &mut expr;
    while let Expr::Field(syn::ExprField { base: inner, .. })
    | Expr::Paren(syn::ExprParen { expr: inner, .. })
    | Expr::Group(syn::ExprGroup { expr: inner, .. }) = place
    {
        place = inner;
    }
    *place = Expr::Verbatim(root.to_token_stream());
    expr
}

//! The walk over an expression. It records each mention of a variable, and, given the totals of an
//! earlier walk, clones those that would otherwise be moved twice.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Span};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, UnOp};

use crate::inline::expression;
use crate::inline::syntax::{is_variable, name_of};
use crate::inline::terms::{Terms, Wrapping};
use crate::program::Code;

/// Methods of the standard library that take `self`, besides those that start with `into`.
const CONSUMING: [&str; 17] = [
    "and",
    "and_then",
    "clamp",
    "expect",
    "filter",
    "is_none_or",
    "is_some_and",
    "map",
    "map_or",
    "map_or_else",
    "max",
    "min",
    "ok",
    "or",
    "unwrap",
    "unwrap_or",
    "unwrap_or_default",
];

#[derive(Default)]
pub(in crate::inline) struct Mentions {
    /// Each mention of a variable, in order.
    pub certain: Vec<Ident>,
    /// Names in the arguments of unknown macros, which are variables only if the rule has them.
    pub possible: Vec<Ident>,
    pub reads_parameters: bool,
    /// Each name after `self.`, with whether it is called as a method.
    pub members: Vec<(Ident, bool)>,
    /// The first `_` that stands for a value.
    pub wildcard: Option<Span>,
}

#[derive(Default)]
pub(super) struct VariableFinder<'a> {
    pub terms: Option<&'a Terms>,
    /// For each variable, its first mention and how many it has, as an earlier walk found.
    pub totals: BTreeMap<String, (Span, usize)>,
    /// The names that the code itself has bound at this point.
    pub locals: Vec<String>,
    /// Inside a closure or a loop, where one mention may run many times.
    pub repeats: bool,
    pub found: Mentions,
}

impl VariableFinder<'_> {
    pub fn is_free(&self, name: &Ident) -> bool {
        is_variable(name) && !self.locals.contains(&name_of(name))
    }

    pub fn scoped(&mut self, repeats: bool, visit: impl FnOnce(&mut Self)) {
        let outer = (self.locals.len(), self.repeats);
        self.repeats |= repeats;
        visit(self);
        self.locals.truncate(outer.0);
        self.repeats = outer.1;
    }

    pub fn name(&mut self, name: &mut Ident) {
        if name == "self" {
            self.found.reads_parameters = true;
            let mut parameters = Code::parameters();
            parameters.set_span(parameters.span().located_at(name.span()));
            *name = parameters;
        } else if self.is_free(name) {
            self.found.certain.push(name.clone());
            // Under a `macro_rules!`, two mentions of one variable may differ in hygiene.
            if let Some((first, _)) = self.totals.get(&name_of(name)) {
                name.set_span(name.span().resolved_at(*first));
            }
        }
    }

    /// Whether moving out of `expr` would fail, or spoil a later mention.
    fn must_clone(&self, expr: &Expr, indexed: bool) -> bool {
        match expression::bare(expr) {
            Expr::Field(field) if expression::is_self(&field.base) => true,
            Expr::Field(field) => self.must_clone(&field.base, indexed),
            Expr::Index(index) => self.must_clone(&index.expr, true),
            other => expression::as_name(other).is_some_and(|name| {
                let is_repeated = self
                    .totals
                    .get(&name_of(name))
                    .is_some_and(|total| total.1 > 1);
                self.is_free(name) && (indexed || self.repeats || is_repeated)
            }),
        }
    }

    /// Visits an expression that is borrowed or assigned to, and not moved.
    pub fn place(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Path(path) => {
                if path.qself.is_none() && path.path.get_ident().is_some() {
                    self.name(&mut path.path.segments[0].ident);
                }
            }
            Expr::Field(field) => {
                if let syn::Member::Named(name) = &field.member
                    && expression::is_self(&field.base)
                {
                    self.found.members.push((name.clone(), false));
                }
                self.place(&mut field.base);
            }
            Expr::Paren(paren) => self.place(&mut paren.expr),
            Expr::Index(index) => {
                self.place(&mut index.expr);
                self.visit_expr_mut(&mut index.index);
            }
            Expr::Group(group) => {
                self.place(&mut group.expr);
                // rustc forgets the invisible brackets of a `$expr` that a macro gives back.
                if matches!(
                    *group.expr,
                    Expr::Binary(_)
                        | Expr::Cast(_)
                        | Expr::Range(_)
                        | Expr::Unary(_)
                        | Expr::Reference(_)
                ) {
                    *expr = Expr::Verbatim(quote::quote!((#group)));
                }
            }
            _ => self.operation(expr),
        }
    }

    fn operation(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Infer(wildcard) => {
                self.found
                    .wildcard
                    .get_or_insert(wildcard.underscore_token.span);
            }
            Expr::Reference(reference) => self.place(&mut reference.expr),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => self.place(&mut unary.expr),
            Expr::Binary(binary) if is_comparison(binary.op) => {
                self.place(&mut binary.left);
                self.place(&mut binary.right);
            }
            Expr::Binary(syn::ExprBinary {
                left, op, right, ..
            }) if is_assignment(*op) => {
                self.place(left);
                self.visit_expr_mut(right);
            }
            Expr::Assign(assign) => {
                if !matches!(*assign.left, Expr::Infer(_)) {
                    self.place(&mut assign.left);
                }
                self.visit_expr_mut(&mut assign.right);
            }
            Expr::Call(call) if matches!(expression::bare(&call.func), Expr::Path(_)) => {
                call.args
                    .iter_mut()
                    .for_each(|argument| self.visit_expr_mut(argument));
            }
            Expr::Call(call) => {
                self.place(&mut call.func);
                call.args
                    .iter_mut()
                    .for_each(|argument| self.visit_expr_mut(argument));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        if let Some(terms) = self.terms.filter(|terms| terms.constructs(expr)) {
            terms.convert_fields(expr, &Wrapping::Plain);
        }
    }

    /// Visits what a pattern is matched against, or a method is called on. A parameter stays in
    /// place there, as it may not be `Clone`.
    pub fn subject(&mut self, expr: &mut Expr) {
        let mut root = expression::bare(expr);
        while let Expr::Field(syn::ExprField { base, .. })
        | Expr::Index(syn::ExprIndex { expr: base, .. }) = root
        {
            root = expression::bare(base);
        }
        if expression::is_self(root) {
            self.place(expr);
        } else {
            self.visit_expr_mut(expr);
        }
    }
}

impl VisitMut for VariableFinder<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let must_clone = self.must_clone(expr, false);
        self.place(expr);
        if must_clone {
            let span = expression::generated_at(expression::start(expr));
            *expr =
                Expr::Verbatim(quote::quote_spanned!(span=> ::core::clone::Clone::clone(&#expr)));
        }
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut syn::ExprMethodCall) {
        if expression::is_self(&call.receiver) {
            self.found.members.push((call.method.clone(), true));
        }
        let method = call.method.to_string();
        if method.starts_with("into") || CONSUMING.contains(&method.as_str()) {
            self.subject(&mut call.receiver);
        } else {
            self.place(&mut call.receiver);
        }
        call.args
            .iter_mut()
            .for_each(|argument| self.visit_expr_mut(argument));
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        self.visit_expr_mut(&mut field.expr);
        if expression::as_name(&field.expr).is_none() {
            field.colon_token.get_or_insert_default();
        }
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
        self.locals.push(name_of(&pattern.ident));
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        self.scoped(true, |walk| {
            visit_mut::visit_expr_closure_mut(walk, closure)
        });
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.scoped(false, |walk| {
            for statement in &block.stmts {
                if let syn::Stmt::Item(syn::Item::Fn(function)) = statement {
                    walk.locals.push(name_of(&function.sig.ident));
                }
            }
            visit_mut::visit_block_mut(walk, block);
        });
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        if let Some(init) = &mut local.init {
            self.visit_local_init_mut(init);
        }
        self.visit_pat_mut(&mut local.pat);
    }

    fn visit_expr_let_mut(&mut self, test: &mut syn::ExprLet) {
        self.subject(&mut test.expr);
        self.visit_pat_mut(&mut test.pat);
    }

    fn visit_expr_if_mut(&mut self, branch: &mut syn::ExprIf) {
        self.scoped(false, |walk| {
            walk.visit_expr_mut(&mut branch.cond);
            walk.visit_block_mut(&mut branch.then_branch);
        });
        if let Some((_, otherwise)) = &mut branch.else_branch {
            self.visit_expr_mut(otherwise);
        }
    }

    fn visit_expr_match_mut(&mut self, choice: &mut syn::ExprMatch) {
        self.subject(&mut choice.expr);
        for arm in &mut choice.arms {
            self.scoped(false, |walk| walk.visit_arm_mut(arm));
        }
    }

    fn visit_expr_for_loop_mut(&mut self, each: &mut syn::ExprForLoop) {
        self.visit_expr_mut(&mut each.expr);
        self.scoped(true, |walk| {
            walk.visit_pat_mut(&mut each.pat);
            walk.visit_block_mut(&mut each.body);
        });
    }

    fn visit_expr_while_mut(&mut self, repeat: &mut syn::ExprWhile) {
        self.scoped(true, |walk| visit_mut::visit_expr_while_mut(walk, repeat));
    }

    fn visit_expr_loop_mut(&mut self, repeat: &mut syn::ExprLoop) {
        self.scoped(true, |walk| walk.visit_block_mut(&mut repeat.body));
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        self.macro_call(call);
    }

    // None of these can see a variable.
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}
}

fn is_comparison(op: BinOp) -> bool {
    use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
}

fn is_assignment(op: BinOp) -> bool {
    !is_comparison(op) && quote::quote!(#op).to_string().ends_with('=')
}

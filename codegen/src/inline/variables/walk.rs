//! The walk over an expression. It records each mention of a variable, and, given the totals of an
//! earlier walk, clones those that would otherwise be moved twice.

use proc_macro2::{Ident, Span, TokenStream};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, UnOp};
use terrine_common::sorted::{SortedMap, SortedSet};

use crate::inline::syntax::{is_variable, name_of};
use crate::inline::terms::{Terms, Wrapping};
use crate::inline::{expression, text};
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
    /// The variables that are marked `ref`.
    pub references: Vec<Ident>,
    /// The parameters that are passed on whole, or borrowed mutably.
    pub moved_parameters: Vec<Ident>,
}

/// What the code's rule says of its variables.
pub(in crate::inline) struct Setting<'a> {
    pub terms: &'a Terms,
    /// The rule as it was written.
    pub rule: &'a str,
    /// The variables that are marked `ref`, which code sees as references.
    pub references: &'a SortedSet<String>,
    /// Those that stand in a column, and so are `Clone`.
    pub stored: &'a SortedSet<String>,
}

/// What a mention does with its place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Borrow,
    /// It may move the value, or a part of it.
    Take,
}

#[derive(Default)]
pub(super) struct VariableFinder<'a> {
    /// Present while code is adapted.
    pub setting: Option<&'a Setting<'a>>,
    /// The variables that some mention may move.
    pub taken: SortedSet<String>,
    /// Those that none does, as an earlier walk found. Each is bound to a reference.
    pub lent: SortedSet<String>,
    /// By their receivers: the name and the statement for each variable in which one lies.
    pub owners: SortedMap<String, (Ident, TokenStream)>,
    pub in_closure: bool,
    /// For each variable, its first mention and how many it has, as an earlier walk found.
    pub totals: SortedMap<String, (Span, usize)>,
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
            self.unify_hygiene(name);
        }
    }

    /// Under a `macro_rules!`, two mentions of one variable may differ in hygiene.
    pub fn unify_hygiene(&self, name: &mut Ident) {
        if let Some((first, _)) = self.totals.get(&name_of(name)) {
            name.set_span(name.span().resolved_at(*first));
        }
    }

    /// Whether moving out of `expr` would fail, or spoil a later mention.
    fn must_clone(&self, expr: &Expr, (is_part, indexed): (bool, bool)) -> bool {
        match expression::bare(expr) {
            Expr::Field(field) if expression::is_self(&field.base) => true,
            Expr::Field(field) => self.must_clone(&field.base, (true, indexed)),
            Expr::Index(index) => self.must_clone(&index.expr, (true, true)),
            other => expression::as_name(other).is_some_and(|name| {
                let is_repeated = self
                    .totals
                    .get(&name_of(name))
                    .is_some_and(|total| total.1 > 1);
                let is_reference = self
                    .setting
                    .is_some_and(|setting| setting.references.contains(&name_of(name)));
                self.is_free(name)
                    && if is_reference {
                        is_part
                    } else {
                        indexed || self.repeats || is_repeated
                    }
            }),
        }
    }

    /// Visits an expression as it stands, and clones nothing of its place.
    pub fn place(&mut self, expr: &mut Expr, access: Access) {
        match expr {
            Expr::Path(path) => {
                if path.qself.is_none() && path.path.get_ident().is_some() {
                    let is_marked = path
                        .attrs
                        .pop_if(|mark| mark.path().is_ident("by_reference"))
                        .is_some();
                    let name = &mut path.path.segments[0].ident;
                    self.found
                        .references
                        .extend(is_marked.then(|| name.clone()));
                    self.name(name);
                    if let Some(lent) = self.note_access(name, access) {
                        *expr = lent;
                    }
                }
            }
            Expr::Field(field) => {
                if let syn::Member::Named(name) = &field.member
                    && expression::is_self(&field.base)
                {
                    self.found.members.push((name.clone(), false));
                }
                self.place(&mut field.base, access);
            }
            Expr::Paren(paren) => self.place(&mut paren.expr, access),
            Expr::Index(index) => {
                self.place(&mut index.expr, Access::Borrow);
                self.visit_expr_mut(&mut index.index);
            }
            Expr::Group(group) => {
                self.place(&mut group.expr, access);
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
            Expr::Reference(reference) if reference.mutability.is_some() => {
                self.found
                    .moved_parameters
                    .extend(expression::parameter_under(&reference.expr).cloned());
                self.place(&mut reference.expr, Access::Take);
            }
            Expr::Reference(reference) => self.place(&mut reference.expr, Access::Borrow),
            Expr::Try(attempt) if !self.in_closure => {
                let written = text::of(attempt);
                self.visit_expr_mut(&mut attempt.expr);
                if let Some(setting) = self.setting {
                    let (result, place) = (
                        &attempt.expr,
                        format!("`{written}` in the rule `{}`", setting.rule),
                    );
                    let span = expression::generated_at(attempt.question_token.span);
                    *attempt.expr = Expr::Verbatim(
                        quote::quote_spanned!(span=> __rt::Fallible::attempt(#result).or_end(#place)),
                    );
                }
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                self.place(&mut unary.expr, Access::Take)
            }
            Expr::Binary(binary) if is_comparison(binary.op) => {
                self.place(&mut binary.left, Access::Borrow);
                self.place(&mut binary.right, Access::Borrow);
            }
            Expr::Binary(syn::ExprBinary {
                left, op, right, ..
            }) if is_assignment(*op) => {
                self.place(left, Access::Take);
                self.visit_expr_mut(right);
            }
            Expr::Assign(assign) => {
                if !matches!(*assign.left, Expr::Infer(_)) {
                    self.place(&mut assign.left, Access::Take);
                }
                self.visit_expr_mut(&mut assign.right);
            }
            Expr::Call(call) if matches!(expression::bare(&call.func), Expr::Path(_)) => {
                call.args
                    .iter_mut()
                    .for_each(|argument| self.visit_expr_mut(argument));
            }
            Expr::Call(call) => {
                self.place(&mut call.func, Access::Take);
                call.args
                    .iter_mut()
                    .for_each(|argument| self.visit_expr_mut(argument));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        if let Some(terms) =
            (self.setting.map(|setting| setting.terms)).filter(|terms| terms.constructs(expr))
        {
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
            self.place(expr, Access::Borrow);
        } else {
            self.visit_expr_mut(expr);
        }
    }
}

impl VisitMut for VariableFinder<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let must_clone = self.must_clone(expr, (false, false));
        if let Expr::Field(field) = expression::bare(expr)
            && expression::is_self(&field.base)
        {
            self.found
                .moved_parameters
                .extend(expression::parameter_under(expr).cloned());
        }
        if !must_clone && self.take_field(expr) {
            return;
        }
        self.place(
            expr,
            if must_clone {
                Access::Borrow
            } else {
                Access::Take
            },
        );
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
            self.receiver(&mut call.receiver, &method);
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
        let outer = std::mem::replace(&mut self.in_closure, true);
        self.scoped(true, |walk| {
            visit_mut::visit_expr_closure_mut(walk, closure)
        });
        self.in_closure = outer;
    }

    fn visit_expr_async_mut(&mut self, block: &mut syn::ExprAsync) {
        let outer = std::mem::replace(&mut self.in_closure, true);
        self.visit_block_mut(&mut block.block);
        self.in_closure = outer;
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

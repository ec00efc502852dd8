//! Turns a Rust file into the inputs of [`Taint`]. Every expression flows into a target value, and
//! by default so do its parts: `a + b`, `&a`, `a.field` and `a?` all carry what `a` holds.

use std::mem;

use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{BinOp, Block, Expr, FnArg, Ident, Lit, Pat, Signature, Stmt, Token, Type};
use terrine::Symbol;

use crate::{Taint, Value};

/// The target of an expression whose result is not used. Nothing flows out of it.
const UNUSED: Value = 0;

pub fn extract(file: &syn::File) -> Taint {
    let mut extractor = Extractor::default();
    extractor.visit_file(file);
    extractor.db
}

#[derive(Default)]
struct Extractor {
    db: Taint,
    last_value: Value,
    /// The variables in scope, innermost last.
    scope: Vec<(String, Value)>,
    target: Value,
    /// Where `return` sends its value.
    result: Value,
    /// The type whose `impl` block this is.
    owner: String,
}

impl Extractor {
    fn fresh(&mut self) -> Value {
        self.last_value += 1;
        self.last_value
    }

    fn flowing_to(&mut self, target: Value, visit: impl FnOnce(&mut Self)) {
        let outer = mem::replace(&mut self.target, target);
        visit(self);
        self.target = outer;
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let depth = self.scope.len();
        visit(self);
        self.scope.truncate(depth);
    }

    fn value_of(&mut self, expr: &Expr) -> Value {
        let value = self.fresh();
        self.flowing_to(value, |this| this.visit_expr(expr));
        value
    }

    /// Declares a pattern's variables. `visit_pat_ident` takes the target to be what they hold.
    fn bind(&mut self, pattern: &Pat, value: Value) {
        self.flowing_to(value, |this| this.visit_pat(pattern));
    }

    fn variable(&self, name: &str) -> Option<Value> {
        self.scope
            .iter()
            .rfind(|(known, _)| known == name)
            .map(|&(_, var)| var)
    }

    fn read(&mut self, name: &str) {
        self.db
            .copy
            .extend(self.variable(name).map(|var| (var, self.target)));
    }

    /// The variable that a place such as `*a.field[0]` is a part of.
    fn root(&self, place: &Expr) -> Option<Value> {
        match place {
            Expr::Path(path) => self.variable(&path.path.get_ident()?.to_string()),
            Expr::Field(field) => self.root(&field.base),
            Expr::Index(index) => self.root(&index.expr),
            Expr::Unary(unary) => self.root(&unary.expr),
            _ => None,
        }
    }

    fn assign(&mut self, place: &Expr, expr: &Expr) {
        self.flowing_to(self.root(place).unwrap_or(UNUSED), |this| {
            this.visit_expr(expr)
        });
    }

    fn call<'a>(
        &mut self,
        callee: &str,
        at: &Ident,
        arguments: impl Iterator<Item = &'a Expr>,
    ) -> Value {
        let call = self.fresh();
        self.db
            .call
            .insert((call, callee.into(), at.span().start().line));
        self.db.copy.insert((call, self.target));
        for (position, argument) in arguments.enumerate() {
            let value = self.value_of(argument);
            self.db.argument.insert((call, position, value));
            match argument {
                // The callee may hand a closure any of its other arguments.
                Expr::Closure(_) => self.db.copy.insert((call, value)),
                Expr::Reference(place) if place.mutability.is_some() => {
                    self.db
                        .mutates
                        .extend(self.root(&place.expr).map(|var| (call, var)));
                }
                _ => {}
            }
        }
        call
    }

    fn function(&mut self, name: Symbol, signature: &Signature, body: &Block) {
        let result = self.fresh();
        let outer = (
            mem::take(&mut self.scope),
            mem::replace(&mut self.result, result),
        );
        self.db.returns.insert((name.clone(), result));
        for (position, parameter) in signature.inputs.iter().enumerate() {
            let value = self.fresh();
            self.db.parameter.insert((name.clone(), position, value));
            match parameter {
                FnArg::Receiver(_) => self.scope.push(("self".to_owned(), value)),
                FnArg::Typed(typed) => self.bind(&typed.pat, value),
            }
        }
        self.flowing_to(result, |this| this.visit_block(body));
        (self.scope, self.result) = outer;
    }

    /// `Type::function` for a function of a type, and otherwise the last name alone.
    fn callee(&self, path: &syn::Path) -> String {
        let names: Vec<_> = path
            .segments
            .iter()
            .map(|segment| segment.ident.to_string())
            .collect();
        match &names[..] {
            [owner, name] if owner == "Self" => format!("{}::{name}", self.owner),
            [.., owner, name] if owner.starts_with(char::is_uppercase) => {
                format!("{owner}::{name}")
            }
            _ => names.last().cloned().unwrap_or_default(),
        }
    }
}

impl Visit<'_> for Extractor {
    fn visit_item_fn(&mut self, item: &syn::ItemFn) {
        self.function(item.sig.ident.to_string().into(), &item.sig, &item.block);
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        if let Type::Path(owner) = &*item.self_ty {
            self.owner = owner
                .path
                .segments
                .last()
                .map(|last| last.ident.to_string())
                .unwrap_or_default();
        }
        visit::visit_item_impl(self, item);
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        let name = match item.sig.receiver() {
            Some(_) => item.sig.ident.to_string(),
            None => format!("{}::{}", self.owner, item.sig.ident),
        };
        self.function(name.into(), &item.sig, &item.block);
    }

    fn visit_block(&mut self, block: &Block) {
        self.scoped(|this| {
            for (index, statement) in block.stmts.iter().enumerate() {
                let ended = matches!(statement, Stmt::Expr(_, Some(_)));
                let is_result = index + 1 == block.stmts.len() && !ended;
                let target = if is_result { this.target } else { UNUSED };
                this.flowing_to(target, |this| this.visit_stmt(statement));
            }
        });
    }

    fn visit_local(&mut self, local: &syn::Local) {
        let value = self.fresh();
        if let Some(init) = &local.init {
            self.flowing_to(value, |this| this.visit_local_init(init));
        }
        self.bind(&local.pat, value);
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        let var = self.fresh();
        self.db.copy.insert((self.target, var));
        self.scope.push((pattern.ident.to_string(), var));
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_expr_path(&mut self, expr: &syn::ExprPath) {
        if let Some(name) = expr.path.get_ident() {
            self.read(&name.to_string());
        }
    }

    fn visit_expr_call(&mut self, expr: &syn::ExprCall) {
        if let Expr::Path(function) = &*expr.func
            && let Some(last) = function.path.segments.last()
        {
            self.call(&self.callee(&function.path), &last.ident, expr.args.iter());
        } else {
            visit::visit_expr_call(self, expr);
        }
    }

    fn visit_expr_method_call(&mut self, expr: &syn::ExprMethodCall) {
        let arguments = [&*expr.receiver].into_iter().chain(&expr.args);
        let call = self.call(&expr.method.to_string(), &expr.method, arguments);
        // A method that is not called for its result is called to change its receiver.
        if self.target == UNUSED {
            self.db
                .mutates
                .extend(self.root(&expr.receiver).map(|var| (call, var)));
        }
    }

    fn visit_expr_assign(&mut self, expr: &syn::ExprAssign) {
        self.assign(&expr.left, &expr.right);
    }

    fn visit_expr_binary(&mut self, expr: &syn::ExprBinary) {
        match expr.op {
            BinOp::AddAssign(_) => self.assign(&expr.left, &expr.right),
            _ => visit::visit_expr_binary(self, expr),
        }
    }

    fn visit_expr_let(&mut self, expr: &syn::ExprLet) {
        let value = self.value_of(&expr.expr);
        self.bind(&expr.pat, value);
    }

    fn visit_expr_if(&mut self, expr: &syn::ExprIf) {
        self.scoped(|this| {
            this.value_of(&expr.cond);
            this.visit_block(&expr.then_branch);
        });
        if let Some((_, otherwise)) = &expr.else_branch {
            self.visit_expr(otherwise);
        }
    }

    fn visit_expr_while(&mut self, expr: &syn::ExprWhile) {
        self.scoped(|this| visit::visit_expr_while(this, expr));
    }

    fn visit_expr_match(&mut self, expr: &syn::ExprMatch) {
        let value = self.value_of(&expr.expr);
        for arm in &expr.arms {
            self.scoped(|this| {
                this.bind(&arm.pat, value);
                this.visit_expr(&arm.body);
            });
        }
    }

    /// A guard is a part of its arm's pattern, but nothing flows from it into the bound variables.
    fn visit_pat_guard(&mut self, guarded: &syn::PatGuard) {
        self.visit_pat(&guarded.pat);
        self.value_of(&guarded.guard);
    }

    fn visit_expr_for_loop(&mut self, expr: &syn::ExprForLoop) {
        let value = self.value_of(&expr.expr);
        self.scoped(|this| {
            this.bind(&expr.pat, value);
            this.visit_block(&expr.body);
        });
    }

    fn visit_expr_closure(&mut self, expr: &syn::ExprClosure) {
        self.scoped(|this| visit::visit_expr_closure(this, expr));
    }

    fn visit_expr_return(&mut self, expr: &syn::ExprReturn) {
        self.flowing_to(self.result, |this| visit::visit_expr_return(this, expr));
    }

    /// Reads a macro's arguments where they are expressions, and the names in its format string.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        for argument in &arguments.unwrap_or_default() {
            match argument {
                Expr::Lit(syn::ExprLit {
                    lit: Lit::Str(text),
                    ..
                }) => {
                    for hole in text.value().replace("{{", "").split('{').skip(1) {
                        self.read(hole.split(['}', ':']).next().unwrap_or_default());
                    }
                }
                Expr::Assign(named) => self.visit_expr(&named.right),
                _ => self.visit_expr(argument),
            }
        }
    }
}

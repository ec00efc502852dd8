//! Takes a typed expression or test, and gives Rust code that calls the runtime's module for the
//! dialect. Code that a guard may have to protect, such as a division, is marked `Partial`.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::builder::{Builder, is_generator};
use crate::program::{Addend, Code, CodeForm, CodeKind, Comparison, Item, Var};
use crate::souffle::clause::{Expr, ExprKind, Test, TypeId, Walk};
use crate::souffle::functor::{Functor, Primitive};
use crate::souffle::source::Span;

/// Every so many levels a value gets a `let`, as tools that parse the result recurse on its depth.
const LEVELS_PER_STATEMENT: usize = 8;

pub(super) fn input_name(var: Var) -> Ident {
    format_ident!("__operand{}", var.0)
}

fn type_of(expr: &Expr) -> TypeId {
    expr.ty.get().expect("what is bound has a type")
}

/// Makes one piece of code. Generators in it become items before it.
pub(super) struct Coder<'c, 'b, 'a> {
    builder: &'c mut Builder<'b, 'a>,
    items: &'c mut Vec<Item>,
    /// The path of the functors' modules.
    support: TokenStream,
    inputs: Vec<(Ident, Var)>,
    statements: Vec<TokenStream>,
    kind: CodeKind,
    depth: usize,
}

impl<'c, 'b, 'a> Coder<'c, 'b, 'a> {
    pub fn new(builder: &'c mut Builder<'b, 'a>, items: &'c mut Vec<Item>) -> Self {
        Self {
            support: builder.lowering.functors.clone(),
            builder,
            items,
            inputs: Vec::new(),
            statements: Vec::new(),
            kind: CodeKind::Total,
            depth: 0,
        }
    }

    pub fn finish(self, result: TokenStream, span: Span) -> Code {
        let statements = &self.statements;
        Code {
            tokens: if statements.is_empty() {
                result
            } else {
                quote!({ #(#statements)* #result })
            },
            inputs: self.inputs,
            kind: self.kind,
            form: CodeForm::Opaque,
            ty: None,
            literal: None,
            loans: Default::default(),
            span: self.builder.lowering.source.call_site,
            text: self.builder.text(span),
        }
    }

    fn variable(self, expr: &Expr) -> Code {
        let var = self.builder.value(expr, self.items);
        Code {
            text: self.builder.text(expr.span),
            ..Code::variable(input_name(var), var)
        }
    }

    pub fn value(mut self, expr: &Expr) -> Code {
        let form = self.form(expr);
        if expr.as_variable().is_some() || is_generator(expr) {
            return Code {
                form,
                ..self.variable(expr)
            };
        }
        let tokens = self.owned(expr);
        let ty = self.builder.lowering.rust_type(type_of(expr));
        Code {
            form,
            ty: Some(ty),
            literal: self.builder.lowering.terms.literal(expr).map(Rc::from),
            ..self.finish(tokens, expr.span)
        }
    }

    fn form(&mut self, expr: &Expr) -> CodeForm {
        if !matches!(
            self.primitive(expr),
            Some(Primitive::Number | Primitive::Unsigned)
        ) {
            return CodeForm::Opaque;
        }
        let (mut pending, mut operands) = (vec![(false, expr)], Vec::new());
        while let Some((negative, expr)) = pending.pop() {
            match (&expr.kind, &expr.arguments[..]) {
                (ExprKind::Call(functor @ (Functor::Add | Functor::Subtract)), [left, right]) => {
                    pending.extend([
                        (negative != (*functor == Functor::Subtract), right),
                        (negative, left),
                    ]);
                }
                _ => operands.push((negative, expr)),
            }
        }
        // The addends become code once more, which must add no item and no state.
        let is_impure = |part: &Expr| is_generator(part) || matches!(part.kind, ExprKind::Counter);
        if !(2..=Addend::MOST).contains(&operands.len()) || expr.find(is_impure).is_some() {
            return CodeForm::Integer;
        }
        let addend = |(negative, operand)| Addend {
            negative,
            code: Coder::new(self.builder, self.items).value(operand),
        };
        let addends = Vec::from_iter(operands.into_iter().map(addend));
        if addends.iter().any(|addend| addend.code.is_partial()) {
            return CodeForm::Integer;
        }
        CodeForm::Sum(addends)
    }

    /// The floats that compare equal to the expression, as a mere proposal.
    pub fn equal_floats(mut self, expr: &Expr) -> Code {
        let (support, value) = (self.support.clone(), self.owned(expr));
        let code = self.finish(quote!(#support::float::equals(#value)), expr.span);
        Code {
            kind: CodeKind::Implied,
            text: format!("equals({})", code.text),
            ..code
        }
    }

    /// A side of a comparison. A symbol or a term gets a variable, so that it is made only once.
    pub fn operand(self, expr: &Expr) -> Code {
        let is_constant = matches!(expr.kind, ExprKind::String(_) | ExprKind::Nil);
        if is_constant || expr.is_constructor() {
            self.variable(expr)
        } else {
            self.value(expr)
        }
    }

    pub fn range(mut self, expr: &Expr) -> Code {
        let (module, bounds) = (self.module(expr), self.all_owned(&expr.arguments));
        let function = if bounds.len() == 2 {
            quote!(range)
        } else {
            quote!(range_by)
        };
        // Keeps it behind the guards that bound its length.
        self.kind = CodeKind::Partial;
        self.finish(quote!(#module::#function(#(#bounds),*)), expr.span)
    }

    /// The `number` for a count of matches.
    pub fn counted(mut self, count: Var, span: Span) -> Code {
        let (support, count) = (self.support.clone(), self.input(count));
        self.finish(quote!(#support::number::from_count(#count)), span)
    }

    /// `match`, `contains`, or a test of floats for equality.
    pub fn test(mut self, test: Test, sides: &[Expr; 2], span: Span) -> Code {
        let [left, right] = [0, 1].map(|side| self.argument(&sides[side]));
        let support = self.support.clone();
        let tokens = match test {
            Test::Contains(true) => quote!(#support::symbol::contains(#left, #right)),
            Test::Contains(false) => quote!(!#support::symbol::contains(#left, #right)),
            Test::Match(wanted) => {
                self.builder.lowering.need_regex(span);
                let (state, rule) = (Code::parameters(), self.fallible());
                let (constant, source) = match &sides[0].kind {
                    ExprKind::String(text) => (Some(text.clone()), None),
                    _ => (None, Some(quote!(#left,))),
                };
                let pattern = self.builder.lowering.pattern(constant);
                quote!(#state.#pattern.matches(#source #right, #wanted, #rule)?)
            }
            Test::Unify | Test::Compare(_) => {
                let operator = match test {
                    Test::Compare(comparison) => comparison,
                    _ => Comparison::Equal,
                };
                let operator: TokenStream = operator.symbol().parse().expect("an operator");
                let support = &self.builder.lowering.support;
                quote!(#support::ieee::compared(#left) #operator #support::ieee::compared(#right))
            }
        };
        self.finish(tokens, span)
    }

    fn input(&mut self, var: Var) -> Ident {
        if !self.inputs.iter().any(|&(_, known)| known == var) {
            self.inputs.push((input_name(var), var));
        }
        input_name(var)
    }

    fn primitive(&self, expr: &Expr) -> Option<Primitive> {
        self.builder.lowering.schema.types.primitive(type_of(expr))
    }

    fn is_copy(&self, expr: &Expr) -> bool {
        self.primitive(expr)
            .is_some_and(|ty| ty != Primitive::Symbol)
    }

    fn module(&self, expr: &Expr) -> TokenStream {
        let name = self
            .primitive(expr)
            .expect("functors are on primitives")
            .name();
        let (support, name) = (&self.support, format_ident!("{name}"));
        quote!(#support::#name)
    }

    /// Marks the code as able to fail, and gives the rule's name for the message.
    fn fallible(&mut self) -> String {
        self.kind = CodeKind::Partial;
        let span = self.builder.clause.span;
        let place = self.builder.lowering.source.file_and_line(span);
        format!("`{}` ({place})", self.builder.text(span))
    }

    fn read(&mut self, expr: &Expr) -> Option<Ident> {
        (expr.as_variable().is_some() || is_generator(expr)).then(|| {
            let var = self.builder.value(expr, self.items);
            self.input(var)
        })
    }

    /// As the runtime's functors take it: a number by value, and a symbol as `&str`.
    fn argument(&mut self, expr: &Expr) -> TokenStream {
        match &expr.kind {
            ExprKind::String(text) => quote!(#text),
            _ if self.is_copy(expr) => self.owned(expr),
            _ => self.borrowed(expr),
        }
    }

    fn borrowed(&mut self, expr: &Expr) -> TokenStream {
        let value = self
            .read(expr)
            .map_or_else(|| self.owned(expr), |name| quote!(#name));
        quote!(&#value)
    }

    fn all_owned(&mut self, exprs: &[Expr]) -> Vec<TokenStream> {
        exprs.iter().map(|expr| self.owned(expr)).collect()
    }

    fn owned(&mut self, expr: &Expr) -> TokenStream {
        if let Some(name) = self.read(expr) {
            return if self.is_copy(expr) {
                quote!(#name)
            } else {
                quote!(::core::clone::Clone::clone(&#name))
            };
        }
        self.depth += 1;
        let tokens = self.computed(expr);
        let needs_statement = self.depth.is_multiple_of(LEVELS_PER_STATEMENT);
        self.depth -= 1;
        if !needs_statement {
            return tokens;
        }
        let name = format_ident!("__part{}", self.statements.len());
        self.statements.push(quote!(let #name = #tokens;));
        quote!(#name)
    }

    fn computed(&mut self, expr: &Expr) -> TokenStream {
        let support = self.support.clone();
        match &expr.kind {
            ExprKind::String(text) => quote!(#support::symbol::to_symbol(#text)),
            ExprKind::Number(..) => self.number(expr),
            ExprKind::Call(Functor::Ord) => self.bits(&expr.arguments[0]),
            ExprKind::Call(functor) => self.call(*functor, expr),
            ExprKind::Cast(_) => {
                let (module, bits) = (self.module(expr), self.bits(&expr.arguments[0]));
                quote!(#module::from_bits(#bits))
            }
            ExprKind::UserCall(name) => {
                self.kind = CodeKind::Partial;
                let function = self.builder.lowering.user_functor(name, expr.span);
                let arguments = self.all_owned(&expr.arguments);
                let ty = self.builder.lowering.terms.rust_type(type_of(expr));
                quote!(::core::convert::identity::<#ty>(#function(#(#arguments),*)))
            }
            ExprKind::Counter => self.counter(&expr.arguments),
            _ => {
                let fields = self.all_owned(&expr.arguments);
                let terms = &self.builder.lowering.terms;
                terms.build(
                    &terms.constructor(expr).expect("only constructors remain"),
                    fields,
                )
            }
        }
    }

    fn number(&self, expr: &Expr) -> TokenStream {
        let (terms, support) = (&self.builder.lowering.terms, &self.support);
        let text = terms
            .literal(expr)
            .expect("inference checks each number's range");
        let parse = |text: String| text.parse::<TokenStream>().expect("a number");
        if self.primitive(expr) == Some(Primitive::Float) {
            let value = parse(text);
            quote!(#support::float::new(#value))
        } else {
            parse(format!("{text}{}", terms.rust_type(type_of(expr))))
        }
    }

    /// The `number` that Soufflé stores for a value.
    fn bits(&mut self, expr: &Expr) -> TokenStream {
        if self.is_copy(expr) {
            let (module, value) = (self.module(expr), self.owned(expr));
            return quote!(#module::to_bits(#value));
        }
        let (table, value) = (
            self.builder.lowering.ordinals(type_of(expr)),
            self.borrowed(expr),
        );
        // It fails only when numbers run out, which no guard of the rule is there to prevent. So
        // the code is not `Partial`, and the planner may still move it.
        let (state, support) = (Code::parameters(), &self.support);
        quote!(#support::number::from_drawn(#state.#table.of(#value)?))
    }

    fn call(&mut self, functor: Functor, expr: &Expr) -> TokenStream {
        let first = expr.arguments.first().unwrap_or(expr);
        let (module, ty) = (self.module(first), self.primitive(first));
        let function = format_ident!("{}", functor.function());
        let arguments: Vec<_> = expr.arguments.iter().map(|a| self.argument(a)).collect();
        let is_nonzero = |divisor: &Expr| match &divisor.kind {
            ExprKind::Number(digits, _) => digits.contains(|c| "123456789".contains(c)),
            _ => false,
        };
        match (functor, ty) {
            (Functor::Min | Functor::Max | Functor::Cat, _) => {
                quote!(#module::#function(&[#(#arguments),*]))
            }
            (
                Functor::Divide | Functor::Remainder,
                Some(Primitive::Number | Primitive::Unsigned),
            ) => {
                let (dividend, mut divisor) = (&arguments[0], arguments[1].clone());
                if !is_nonzero(&expr.arguments[1]) {
                    let rule = self.fallible();
                    divisor = quote!(#module::divisor(#divisor, #rule)?);
                }
                quote!(#module::#function(#dividend, #divisor))
            }
            (Functor::Convert(to), Some(Primitive::Symbol)) if to != Primitive::Symbol => {
                let rule = self.fallible();
                quote!(#module::#function(#(#arguments,)* #rule)?)
            }
            _ => quote!(#module::#function(#(#arguments),*)),
        }
    }

    fn counter(&mut self, key: &[Expr]) -> TokenStream {
        // Numbers are drawn only for matches of the whole body.
        self.kind = CodeKind::Partial;
        let (mut ty, mut value) = (quote!(()), quote!(()));
        for part in key {
            let (part_type, part) = (
                self.builder.lowering.terms.rust_type(type_of(part)),
                self.owned(part),
            );
            (ty, value) = (quote!((#part_type, #ty)), quote!((#part, #value)));
        }
        let (numbering, counter) = self.builder.lowering.numbering(&ty);
        let (state, support) = (Code::parameters(), &self.support);
        quote!(#support::number::from_drawn(#state.#numbering.of(&#value, &#state.#counter)?))
    }
}

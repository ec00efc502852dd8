//! Sums of integers, which are the arithmetic that the compiler can reason about.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::code::{Addend, Code, CodeForm, CodeKind};
use super::ids::Var;
use super::inspect::is_integer;
use super::rule::Rule;
use super::whole::Program;

impl Code {
    /// Its addends if it is a sum, or else itself as the only one.
    pub fn addends(&self) -> Vec<Addend> {
        match &self.form {
            CodeForm::Sum(addends) => addends.clone(),
            _ => vec![Addend {
                negative: false,
                code: self.clone(),
            }],
        }
    }

    /// Whether it falls as `var` rises, if it is `var` or a sum in which `var` stands once, by
    /// itself.
    pub fn falls_with(&self, var: Var) -> Option<bool> {
        if self.as_variable() == Some(var) {
            return Some(false);
        }
        let CodeForm::Sum(addends) = &self.form else {
            return None;
        };
        let mut mentions =
            (addends.iter()).filter(|addend| addend.code.variables().any(|other| other == var));
        let only = mentions.next().filter(|_| mentions.next().is_none())?;
        only.code.as_variable().map(|_| only.negative)
    }

    /// The sum in wrapping arithmetic, which cannot fail. `model` gives its place.
    pub fn wrapping_sum(addends: &[Addend], ty: &syn::Type, model: &Self) -> Self {
        let tokens = addends
            .iter()
            .fold(quote!(0), |sum, Addend { negative, code }| {
                let (method, operand) = (
                    if *negative {
                        quote!(wrapping_sub)
                    } else {
                        quote!(wrapping_add)
                    },
                    &code.tokens,
                );
                quote!(<#ty>::#method(#sum, #operand))
            });
        Self::of_addends(tokens, addends, model)
    }

    /// The sum, or the constant `otherwise` of its type if some step overflows.
    pub fn checked_sum(
        addends: &[Addend],
        ty: &syn::Type,
        otherwise: &TokenStream,
        model: &Self,
    ) -> Self {
        let steps = addends.iter().map(|Addend { negative, code }| {
            let (method, operand) = (if *negative { quote!(checked_sub) } else { quote!(checked_add) }, &code.tokens);
            quote!(let __sum = match __sum { __rt::Some(__sum) => <#ty>::#method(__sum, #operand), __rt::None => __rt::None };)
        });
        let tokens = quote!({ let __sum: ::core::option::Option<#ty> = __rt::Some(0); #(#steps)* __sum.unwrap_or(<#ty>::#otherwise) });
        Self::of_addends(tokens, addends, model)
    }

    fn of_addends(tokens: TokenStream, addends: &[Addend], model: &Self) -> Self {
        let signed = |addend: &Addend| {
            format!(
                " {} {}",
                if addend.negative { '-' } else { '+' },
                addend.code.text
            )
        };
        let text = String::from_iter(addends.iter().map(signed));
        Self {
            tokens,
            inputs: Self::inputs_of(addends.iter().map(|addend| &addend.code)),
            kind: CodeKind::Total,
            form: CodeForm::Integer,
            ty: None,
            literal: None,
            loans: Default::default(),
            span: model.span,
            text: text.trim_start_matches([' ', '+']).to_owned(),
        }
    }
}

impl Program {
    /// Whether the code is known to be a primitive integer.
    pub fn is_integer_code(&self, rule: &Rule, code: &Code) -> bool {
        matches!(code.form, CodeForm::Integer | CodeForm::Sum(_))
            || (code.as_variable().and_then(|var| self.type_of(rule, var))).is_some_and(is_integer)
    }

    /// The form of Rust code that only adds and subtracts integer literals and integer variables.
    pub fn arithmetic_form(&self, rule: &Rule, code: &Code) -> Option<CodeForm> {
        let mut addends = Vec::new();
        collect_addends(
            &syn::parse2(code.tokens.clone()).ok()?,
            false,
            code,
            &mut addends,
        )?;
        let is_known = |addend: &Addend| self.is_integer_code(rule, &addend.code);
        (addends.len() <= Addend::MOST && addends.iter().all(is_known)).then_some(())?;
        Some(if addends.len() > 1 {
            CodeForm::Sum(addends)
        } else {
            CodeForm::Integer
        })
    }
}

fn collect_addends(
    expr: &syn::Expr,
    negative: bool,
    whole: &Code,
    addends: &mut Vec<Addend>,
) -> Option<()> {
    use syn::{BinOp, Expr, Lit, UnOp};
    let is_literal =
        |expr: &Expr| matches!(expr, Expr::Lit(literal) if matches!(literal.lit, Lit::Int(_)));
    let code = match expr {
        Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
            return collect_addends(expr, negative, whole, addends);
        }
        Expr::Binary(sum) if matches!(sum.op, BinOp::Add(_) | BinOp::Sub(_)) => {
            collect_addends(&sum.left, negative, whole, addends)?;
            return collect_addends(
                &sum.right,
                negative != matches!(sum.op, BinOp::Sub(_)),
                whole,
                addends,
            );
        }
        Expr::Path(path) => {
            let (name, var) = whole
                .inputs
                .iter()
                .find(|(name, _)| path.path.is_ident(name))?;
            Code::variable(name.clone(), *var)
        }
        Expr::Unary(minus) if !matches!(minus.op, UnOp::Neg(_)) || !is_literal(&minus.expr) => {
            return None;
        }
        _ if is_literal(expr) || matches!(expr, Expr::Unary(_)) => Code {
            tokens: expr.to_token_stream(),
            inputs: Vec::new(),
            kind: CodeKind::Total,
            form: CodeForm::Integer,
            ty: None,
            literal: None,
            loans: Default::default(),
            span: whole.span,
            text: expr.to_token_stream().to_string().replace(' ', ""),
        },
        _ => return None,
    };
    addends.push(Addend { negative, code });
    Some(())
}

//! Sums of integers, which are the arithmetic that the compiler can reason about.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use terrine_plan::{Expression, Overflow, Primitive, Scalar, WordSize};

use super::code::{Addend, Code, CodeBody, CodeForm, CodeKind};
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

    /// The sum of integers of the type `ty`, which cannot fail. `model` gives its place.
    pub fn sum(addends: &[Addend], ty: &syn::Type, overflow: Overflow, model: &Self) -> Self {
        let body = sum_as_data(addends, ty, overflow).map_or_else(
            || {
                let operand = |Addend { negative, code }: &Addend| match code.rust() {
                    Some(tokens) => (*negative, tokens.clone()),
                    // Beside Rust, the only data is a variable that a rewrite has added.
                    None => (*negative, code.inputs[0].0.to_token_stream()),
                };
                let operands = Vec::from_iter(addends.iter().map(operand));
                CodeBody::Rust(sum_tokens(&operands, &ty.to_token_stream(), overflow))
            },
            CodeBody::Data,
        );
        let signed = |addend: &Addend| {
            format!(
                " {} {}",
                if addend.negative { '-' } else { '+' },
                addend.code.text
            )
        };
        let text = String::from_iter(addends.iter().map(signed));
        Self {
            body,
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

/// None unless the addends are data, and their type is one of the dialect's.
fn sum_as_data(addends: &[Addend], ty: &syn::Type, overflow: Overflow) -> Option<Expression> {
    let (primitive, size) = match ty.to_token_stream().to_string().as_str() {
        "i32" => (Primitive::Number, WordSize::Bits32),
        "u32" => (Primitive::Unsigned, WordSize::Bits32),
        "i64" => (Primitive::Number, WordSize::Bits64),
        "u64" => (Primitive::Unsigned, WordSize::Bits64),
        _ => return None,
    };
    let mut parts = Vec::new();
    for addend in addends {
        parts.push(terrine_plan::Addend {
            negative: addend.negative,
            value: addend.code.data()?.clone(),
        });
    }
    Some(Expression::Sum {
        ty: Scalar { primitive, size },
        overflow,
        addends: parts,
    })
}

/// Rust that adds up operands of the type `ty`, each of which comes with whether it is negative.
pub(crate) fn sum_tokens(
    operands: &[(bool, TokenStream)],
    ty: &TokenStream,
    overflow: Overflow,
) -> TokenStream {
    let otherwise = match overflow {
        Overflow::Wraps => {
            return operands
                .iter()
                .fold(quote!(0), |sum, operand| match operand {
                    (false, value) => quote!(<#ty>::wrapping_add(#sum, #value)),
                    (true, value) => quote!(<#ty>::wrapping_sub(#sum, #value)),
                });
        }
        Overflow::GivesLeast => quote!(MIN),
        Overflow::GivesGreatest => quote!(MAX),
    };
    let steps = operands.iter().map(|(negative, value)| {
        let method = if *negative { quote!(checked_sub) } else { quote!(checked_add) };
        quote!(let __sum = match __sum { __rt::Some(__sum) => <#ty>::#method(__sum, #value), __rt::None => __rt::None };)
    });
    quote!({ let __sum: ::core::option::Option<#ty> = __rt::Some(0); #(#steps)* __sum.unwrap_or(<#ty>::#otherwise) })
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
            &syn::parse2(code.rust()?.clone()).ok()?,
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
            body: CodeBody::Rust(expr.to_token_stream()),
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

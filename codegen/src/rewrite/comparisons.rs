//! Lets a test of equality compare words, and use an index.
//!
//! ```text
//! e(x, y), y != "a"         =>   e(x, y), c = "a", y != c
//! a(x), b(y), y == x + 1    =>   a(x), b(y), y = x + 1
//! ```

use terrine_plan::{Expression, Primitive};

use crate::program::{Code, CodeBody, CodeKind, Comparison, Item, Program, Rule, is_integer};

pub(super) fn turn_into_joins(program: &mut Program) {
    for mut rule in std::mem::take(&mut program.rules) {
        let mut body = Vec::new();
        for mut item in rule.body.clone() {
            if let Item::Compare(left, Comparison::Equal | Comparison::NotEqual, right) = &mut item
            {
                body.extend(
                    name_literal(&mut rule, left, right)
                        .or_else(|| name_literal(&mut rule, right, left)),
                );
            }
            let equation = match &item {
                Item::Compare(left, Comparison::Equal, right) => {
                    equation(program, &rule, left, right)
                        .or_else(|| equation(program, &rule, right, left))
                }
                _ => None,
            };
            body.push(equation.unwrap_or(item));
        }
        rule.body = body;
        program.rules.push(rule);
    }
}

fn equation(program: &Program, rule: &Rule, target: &Code, value: &Code) -> Option<Item> {
    let var = target
        .as_variable()
        .filter(|_| value.as_variable().is_none())?;
    // An integer compares with no other type, so both sides have the column's.
    is_integer(program.type_of(rule, var)?).then(|| Item::Let(var, value.clone()))
}

/// If `other` is a column's variable, turns `literal` into a variable, and gives its definition.
fn name_literal(rule: &mut Rule, literal: &mut Code, other: &Code) -> Option<Item> {
    let other = other.as_variable()?;
    let is_literal = literal.kind == CodeKind::Convertible
        || match &literal.body {
            CodeBody::Rust(tokens) => matches!(
                syn::parse2(tokens.clone()),
                Ok(syn::Lit::Int(_) | syn::Lit::Char(_) | syn::Lit::Bool(_))
            ),
            CodeBody::Data(Expression::Number { ty, .. }) => ty.primitive != Primitive::Float,
            CodeBody::Data(_) => false,
        };
    let mut atoms = rule.body.iter().filter_map(Item::as_atom);
    if !is_literal || !atoms.any(|atom| atom.variables().any(|var| var == other)) {
        return None;
    }
    let var = rule.fresh(literal.span.into());
    let named = Code {
        text: literal.text.clone(),
        span: literal.span,
        ..Code::of_variable(var)
    };
    Some(Item::Let(var, std::mem::replace(literal, named)))
}

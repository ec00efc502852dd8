//! Lets a comparison with a literal be one of words, which can also use an index.
//!
//! ```text
//! e(x, y), y != "a"   =>   e(x, y), c = "a", y != c
//! ```

use crate::program::{Code, CodeKind, Comparison, Item, Program, Rule};

pub(super) fn encode_comparisons(program: &mut Program) {
    for rule in &mut program.rules {
        let mut body = Vec::new();
        for mut item in rule.body.clone() {
            if let Item::Compare(left, Comparison::Equal | Comparison::NotEqual, right) = &mut item
            {
                body.extend(
                    name_literal(rule, left, right).or_else(|| name_literal(rule, right, left)),
                );
            }
            body.push(item);
        }
        rule.body = body;
    }
}

/// If `other` is a column's variable, turns `literal` into a variable, and gives its definition.
fn name_literal(rule: &mut Rule, literal: &mut Code, other: &Code) -> Option<Item> {
    let other = other.as_variable()?;
    let is_literal = literal.kind == CodeKind::Convertible
        || syn::parse2::<syn::Lit>(literal.tokens.clone()).is_ok();
    let mut atoms = rule.body.iter().filter_map(Item::as_atom);
    if !is_literal || !atoms.any(|atom| atom.variables().any(|var| var == other)) {
        return None;
    }
    let var = rule.fresh(literal.span.into());
    let named = Code {
        text: literal.text.clone(),
        ..Code::variable(proc_macro2::Ident::new("__literal", literal.span), var)
    };
    Some(Item::Let(var, std::mem::replace(literal, named)))
}

//! Between JSON and the text form of records and algebraic values.
//!
//! A record is an array or an object of its fields, and `nil` is `null`. `$Name(..)` is an object
//! with the one key `Name`, which has the fields in the same way.

use terrine_text::form::{Grammar, TextParser, VariantGrammar, brackets, quote};

use super::nodes::{Kind, MOST_DEPTH, Node, children, member};

pub(super) fn string(text: &str, out: &mut String) {
    out.extend(serde_json::to_string(text));
}

/// JSON has no infinity and no NaN, so those are strings.
pub(super) fn number(text: &str, out: &mut String) {
    if text.ends_with(|c: char| c.is_ascii_digit()) {
        out.push_str(text);
    } else {
        string(text, out);
    }
}

pub(super) fn start_member(position: usize, key: Option<&str>, out: &mut String) {
    out.push_str(if position == 0 { "" } else { ", " });
    if let Some(key) = key {
        string(key, out);
        out.push_str(": ");
    }
}

pub(super) fn to_text(
    value: &[Node<'_>],
    grammar: fn() -> Grammar,
    out: &mut String,
) -> Result<(), String> {
    let mut waiting = vec![("", Some((value, grammar)))];
    while let Some((punctuation, value)) = waiting.pop() {
        out.push_str(punctuation);
        match value.map(|(value, grammar)| (value, grammar())) {
            None => {}
            Some((value, Grammar::Leaf(_))) => quote(
                value[0]
                    .scalar()
                    .map_err(|cause| format!("in a field, {cause}"))?,
                out,
            ),
            Some((value, Grammar::Compound(variants))) => {
                let (variant, fields) = variant_of(value, variants)?;
                let (open, close) = brackets(variant.opening, variant.fields.len());
                out.extend([variant.opening, open]);
                waiting.push((close, None));
                let fields = fields_of(fields, variant)?
                    .into_iter()
                    .zip(variant.fields.iter().copied());
                waiting.extend(
                    fields
                        .enumerate()
                        .rev()
                        .map(|(at, field)| (if at == 0 { "" } else { ", " }, Some(field))),
                );
            }
        }
    }
    Ok(())
}

/// Also gives the node that has its fields.
fn variant_of<'n, 'a>(
    value: &'n [Node<'a>],
    variants: &'static [VariantGrammar],
) -> Result<(&'static VariantGrammar, &'n [Node<'a>]), String> {
    let opening = if value[0].kind == Kind::Null {
        "nil"
    } else {
        "["
    };
    if let Some(record) = variants.iter().find(|variant| variant.opening == opening) {
        return Ok((record, value));
    }
    let only = children(value)
        .next()
        .filter(|only| only.len() + 1 == value.len());
    let branch = only.and_then(|only| {
        Some((
            variants
                .iter()
                .find(|variant| variant.opening[1..] == *only[0].key)?,
            only,
        ))
    });
    branch.ok_or_else(|| {
        let names = Vec::from_iter(variants.iter().map(|variant| &variant.opening[1..]));
        format!("expected an object with one key, {}", names.join(" or "))
    })
}

fn fields_of<'n, 'a>(
    value: &'n [Node<'a>],
    variant: &VariantGrammar,
) -> Result<Vec<&'n [Node<'a>]>, String> {
    let found = Vec::from_iter(children(value));
    match (value[0].kind, found.len() == variant.fields.len()) {
        (Kind::Array | Kind::Null, true) => Ok(found),
        (Kind::Object, true) => variant
            .names
            .iter()
            .map(|name| member(&found, name))
            .collect(),
        _ => Err(format!(
            "expected an array or an object of the fields ({})",
            variant.names.join(", ")
        )),
    }
}

/// The symbols in `text` are quoted.
pub(super) fn to_json(
    text: &str,
    mut grammar: fn() -> Grammar,
    has_keys: bool,
    out: &mut String,
) -> Result<(), String> {
    let mut parser = TextParser::new(text);
    // Each with the number of its fields that were begun, and its depth in the row.
    let mut open: Vec<(&VariantGrammar, usize, usize)> = Vec::new();
    loop {
        match grammar() {
            Grammar::Leaf(_) if parser.is_at_quote() => string(&parser.leaf("])")?, out),
            Grammar::Leaf(_) => number(&parser.leaf("])")?, out),
            Grammar::Compound(variants) => match parser.variant(variants)? {
                variant if variant.opening == "nil" => out.push_str("null"),
                variant => {
                    let branch = variant.opening.strip_prefix('$');
                    if branch.is_some() {
                        out.push('{');
                        start_member(0, branch, out);
                    }
                    out.push(if has_keys { '{' } else { '[' });
                    let depth =
                        open.last().map_or(1, |last| last.2) + 1 + usize::from(branch.is_some());
                    if depth > MOST_DEPTH {
                        return Err(format!("it is nested more than {MOST_DEPTH} deep"));
                    }
                    open.push((variant, 0, depth));
                }
            },
        }
        while let Some((variant, fields, _)) =
            open.pop_if(|(variant, begun, _)| *begun == variant.fields.len())
        {
            parser.expect(brackets(variant.opening, fields).1)?;
            out.push(if has_keys { '}' } else { ']' });
            out.extend(variant.opening.starts_with('$').then_some('}'));
        }
        let Some((variant, begun, _)) = open.last_mut() else {
            return Ok(());
        };
        parser.expect(if *begun == 0 { "" } else { "," })?;
        start_member(*begun, has_keys.then_some(variant.names[*begun]), out);
        grammar = variant.fields[*begun];
        *begun += 1;
    }
}

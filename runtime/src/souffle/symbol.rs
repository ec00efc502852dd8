//! The functors on `symbol`. Lengths and positions count bytes.

use super::failure;
use crate::{Error, F32, Symbol};

pub fn to_symbol(text: &str) -> Symbol {
    text.into()
}

pub fn all(texts: &[&str]) -> Vec<Symbol> {
    texts.iter().copied().map(to_symbol).collect()
}

pub fn add(a: &str, b: &str) -> Symbol {
    cat(&[a, b])
}

pub fn cat(parts: &[&str]) -> Symbol {
    parts.concat().into()
}

pub fn min(values: &[&str]) -> Symbol {
    values.iter().copied().min().unwrap_or_default().into()
}

pub fn max(values: &[&str]) -> Symbol {
    values.iter().copied().max().unwrap_or_default().into()
}

#[inline]
pub fn strlen(text: &str) -> i32 {
    text.len() as i32
}

/// Empty if `start` lies outside the text; a negative `length` takes all that is left. A character
/// that is cut in two becomes U+FFFD.
pub fn substr(text: &str, start: i32, length: i32) -> Symbol {
    let rest = usize::try_from(start)
        .ok()
        .and_then(|start| text.as_bytes().get(start..));
    let rest = rest.unwrap_or_default();
    let length = usize::try_from(length).map_or(rest.len(), |length| length.min(rest.len()));
    to_symbol(&String::from_utf8_lossy(&rest[..length]))
}

#[inline]
pub fn contains(part: &str, text: &str) -> bool {
    text.contains(part)
}

pub fn to_number(text: &str, rule: &str) -> Result<i32, Error> {
    converted(
        integer_prefix(text).and_then(|n| n.try_into().ok()),
        text,
        "number",
        rule,
    )
}

pub fn to_unsigned(text: &str, rule: &str) -> Result<u32, Error> {
    converted(
        integer_prefix(text).and_then(|n| n.try_into().ok()),
        text,
        "unsigned",
        rule,
    )
}

pub fn to_float(text: &str, rule: &str) -> Result<F32, Error> {
    converted(float_prefix(text).map(F32::exact), text, "float", rule)
}

fn converted<T>(value: Option<T>, text: &str, ty: &str, rule: &str) -> Result<T, Error> {
    value.ok_or_else(|| failure(&format!("`to_{ty}` cannot convert {text:?}"), rule))
}

/// As C does, it reads as much as is a number, and passes over the rest.
fn integer_prefix(text: &str) -> Option<i64> {
    let text = text.trim_ascii_start();
    let magnitude = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (digits, radix) = match magnitude.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ => (magnitude, 10),
    };
    let end = digits
        .find(|c: char| !c.is_digit(radix))
        .unwrap_or(digits.len());
    let value = i64::from_str_radix(&digits[..end], radix).ok()?;
    Some(if text.starts_with('-') { -value } else { value })
}

fn float_prefix(text: &str) -> Option<f32> {
    let text = text.trim_ascii_start();
    if text.trim_start_matches(['-', '+']).starts_with("0x") {
        return integer_prefix(text).map(|value| value as f32);
    }
    let could_belong = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
    let longest = text.find(|c| !could_belong(c)).unwrap_or(text.len());
    let (value, end) = (1..=longest)
        .rev()
        .find_map(|end| Some((text[..end].parse::<f32>().ok()?, end)))?;
    (!crate::values::souffle_cell::overflows(&text[..end], value.into())).then_some(value)
}

//! The functors on `symbol`. Lengths and positions count bytes.

use terrine_text::c_number::{hexadecimal_prefix, integer_prefix};
use terrine_text::cell::{SouffleCell, WIDER};

use super::{Float, Number, RawFloat, Unsigned};
use crate::souffle::failure;
use crate::{Error, Symbol};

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
pub fn strlen(text: &str) -> Number {
    text.len() as Number
}

/// Empty if `start` lies outside the text; a negative `length` takes all that is left. A character
/// that is cut in two becomes U+FFFD.
pub fn substr(text: &str, start: Number, length: Number) -> Symbol {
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

pub fn to_number(text: &str, rule: &str) -> Result<Number, Error> {
    to_integer::<_, i64>(text, "number", rule)
}

pub fn to_unsigned(text: &str, rule: &str) -> Result<Unsigned, Error> {
    to_integer::<_, u64>(text, "unsigned", rule)
}

fn to_integer<T, Wide>(text: &str, ty: &str, rule: &str) -> Result<T, Error>
where
    T: TryFrom<i128>,
    Wide: TryFrom<i128>,
{
    let value = integer_prefix(text);
    let is_wide = || value.is_some_and(|value| Wide::try_from(value).is_ok());
    (value.and_then(|value| value.try_into().ok()))
        .ok_or_else(|| refusal(text, ty, rule, is_wide()))
}

/// As C does, it reads as much as is a number, and passes over the rest.
pub fn to_float(text: &str, rule: &str) -> Result<Float, Error> {
    let number = text.trim_ascii_start();
    let length = match hexadecimal_prefix(number, RawFloat::MANTISSA_DIGITS) {
        Some((_, rest)) => number.len() - rest.len(),
        None => {
            let could_belong = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
            let longest = number.find(|c| !could_belong(c)).unwrap_or(number.len());
            let is_number = |&end: &usize| number[..end].parse::<f64>().is_ok();
            (1..=longest).rfind(is_number).unwrap_or(0)
        }
    };
    Float::parse(&number[..length])
        .map_err(|cause| refusal(text, "float", rule, cause.ends_with(WIDER)))
}

fn refusal(text: &str, ty: &str, rule: &str, is_wide: bool) -> Error {
    let rule = [rule, if is_wide { WIDER } else { "" }].concat();
    failure(&format!("`to_{ty}` cannot convert {text:?}"), &rule)
}

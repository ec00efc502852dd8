//! How the values of Soufflé's dialect are spelled in its fact files: from a cell's text to a value
//! or a cause for refusing it, and back. Delimiters and CSV quoting are left to `files`.

use std::fmt::Write;

use super::{F32, Symbol};

/// A column type of a relation that was declared in Soufflé's dialect.
pub trait SouffleCell: Sized {
    /// What the type's text looks like.
    const KIND: CellKind;

    /// Reads a whole cell, from which any CSV quoting has been removed.
    ///
    /// # Errors
    /// The cause, worded to follow the cell's text: "is not a number".
    fn parse(text: &str) -> Result<Self, String>;

    /// Appends the cell, with no CSV quoting. `quote_inner` asks for the symbols inside a record
    /// to stand in double quotes, with `\` before each `"` and `\` in them.
    fn print(&self, out: &mut String, quote_inner: bool);
}

/// Decides how a cell is quoted and where it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    /// Never quoted.
    Number,
    /// Any text.
    Symbol,
    /// A record or an algebraic value: a delimiter inside its brackets does not end it.
    Compound,
}

impl SouffleCell for Symbol {
    const KIND: CellKind = CellKind::Symbol;

    #[inline]
    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.into())
    }

    #[inline]
    fn print(&self, out: &mut String, _: bool) {
        out.push_str(self);
    }
}

impl SouffleCell for i32 {
    const KIND: CellKind = CellKind::Number;

    #[inline]
    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| integer_fault(text, "number"))
    }

    #[inline]
    fn print(&self, out: &mut String, _: bool) {
        if *self < 0 {
            out.push('-');
        }
        self.unsigned_abs().print(out, false);
    }
}

impl SouffleCell for u32 {
    const KIND: CellKind = CellKind::Number;

    #[inline]
    fn parse(text: &str) -> Result<Self, String> {
        let value = match text.split_at_checked(2) {
            Some(("0x", digits)) => Self::from_str_radix(digits, 16),
            Some(("0b", digits)) => Self::from_str_radix(digits, 2),
            _ => text.parse(),
        };
        value.map_err(|_| integer_fault(text, "unsigned"))
    }

    #[inline]
    fn print(&self, out: &mut String, _: bool) {
        let mut digits = [0; 10];
        let (mut rest, mut start) = (*self, digits.len());
        while rest > 0 || start == digits.len() {
            start -= 1;
            digits[start] = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        out.extend(
            digits[start..]
                .iter()
                .map(|&digit| char::from(digit & 0x7f)),
        );
    }
}

/// Why an integer type of this name refused `text`.
#[cold]
pub(crate) fn integer_fault(text: &str, type_name: &str) -> String {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        format!("is out of range for `{type_name}`")
    } else {
        format!("is not a valid `{type_name}`")
    }
}

/// Whether `text` is a finite number that a float type rounds to infinity.
pub(crate) fn overflows(text: &str, parsed: f64) -> bool {
    parsed.is_infinite() && text.bytes().any(|byte| byte.is_ascii_digit())
}

impl SouffleCell for F32 {
    const KIND: CellKind = CellKind::Number;

    fn parse(text: &str) -> Result<Self, String> {
        match text.parse::<f32>() {
            Ok(value) if overflows(text, value.into()) => Err("is out of range for `float`".into()),
            Ok(value) => Ok(Self::exact(value)),
            Err(_) => Err("is not a valid `float`".into()),
        }
    }

    /// As C's `%.9g`.
    fn print(&self, out: &mut String, _: bool) {
        if self.is_sign_negative() {
            out.push('-');
        }
        let size = self.abs();
        if !size.is_finite() {
            return out.push_str(if size.is_nan() { "nan" } else { "inf" });
        }
        let scientific = format!("{size:.8e}");
        let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
        let exponent: i32 = exponent.parse().unwrap_or(0);
        if (-4..9).contains(&exponent) {
            let decimals = (8 - exponent) as usize;
            out.push_str(without_trailing_zeros(&format!("{size:.decimals$}")));
        } else {
            let _ = write!(out, "{}e{exponent:+03}", without_trailing_zeros(mantissa));
        }
    }
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(value: &impl SouffleCell) -> String {
        let mut out = String::new();
        value.print(&mut out, false);
        out
    }

    #[test]
    fn floats_print_with_nine_digits() {
        let cases = [
            (0.1, "0.100000001"),
            (-0.0, "-0"),
            (100.0, "100"),
            (1e9, "1e+09"),
            (1e8, "100000000"),
            (1e-5, "9.99999975e-06"),
            (f32::MAX, "3.40282347e+38"),
            (f32::NEG_INFINITY, "-inf"),
        ];
        for (value, text) in cases {
            assert_eq!(printed(&F32::exact(value)), text);
            assert_eq!(F32::parse(text), Ok(F32::exact(value)));
        }
        assert!(F32::parse("1e39").unwrap_err().contains("out of range"));
    }

    #[test]
    fn integers_print_and_parse_at_their_ends() {
        for value in [i32::MIN, -1, 0, 10, i32::MAX] {
            assert_eq!(printed(&value), value.to_string());
        }
        assert_eq!(u32::parse("0xffffffff"), Ok(u32::MAX));
        assert_eq!(u32::parse("0b101"), Ok(5));
        assert!(u32::parse("-1").unwrap_err().contains("out of range"));
    }
}

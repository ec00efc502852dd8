//! How the values of Soufflé's dialect are spelled in its fact files: from a cell's text to a value
//! or a cause for refusing it, and back. Delimiters and CSV quoting are left to `files`.

use std::fmt::Write;

use crate::c_number::hexadecimal_prefix;

/// Ends the error for a value that only 64 bits can hold.
pub const WIDER: &str = "; it needs `--word-size 64`";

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

    /// Whether the text that it gives without `quote_inner` reads back as this value.
    fn reads_back(&self) -> bool {
        true
    }

    /// The value as another process of a cluster receives it, with nothing lost.
    fn to_wire(&self) -> Vec<u8> {
        let mut text = String::new();
        self.print(&mut text, true);
        text.into_bytes()
    }

    /// Undoes [`SouffleCell::to_wire`].
    fn from_wire(bytes: &[u8]) -> Result<Self, String> {
        Self::parse(&String::from_utf8_lossy(bytes))
    }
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

macro_rules! integers {
    ($($signed:ty, $unsigned:ty;)*) => {$(
        impl SouffleCell for $signed {
            const KIND: CellKind = CellKind::Number;

            #[inline]
            fn parse(text: &str) -> Result<Self, String> {
                (text.parse()).map_err(|_| refuse_integer(text, "number", text.parse::<i64>().is_ok()))
            }

            #[inline]
            fn print(&self, out: &mut String, _: bool) {
                out.push_str(itoa::Buffer::new().format(*self));
            }
        }

        impl SouffleCell for $unsigned {
            const KIND: CellKind = CellKind::Number;

            #[inline]
            fn parse(text: &str) -> Result<Self, String> {
                let wide = parse_unsigned(text);
                (wide.and_then(|wide| wide.try_into().ok()))
                    .ok_or_else(|| refuse_integer(text, "unsigned", wide.is_some()))
            }

            #[inline]
            fn print(&self, out: &mut String, _: bool) {
                out.push_str(itoa::Buffer::new().format(*self));
            }
        }
    )*};
}

// No column of the dialect is a `usize`, but a rule holds a `count` as one, and a cluster may send
// that count to another process.
integers! { i32, u32; i64, u64; isize, usize; }

#[inline]
fn parse_unsigned(text: &str) -> Option<u64> {
    let value = match text.split_at_checked(2) {
        Some(("0x", digits)) => u64::from_str_radix(digits, 16),
        Some(("0b", digits)) => u64::from_str_radix(digits, 2),
        _ => text.parse(),
    };
    value.ok()
}

#[cold]
fn refuse_integer(text: &str, type_name: &str, is_wide: bool) -> String {
    if is_wide {
        format!("is out of range for `{type_name}`{WIDER}")
    } else {
        integer_fault(text, type_name)
    }
}

/// Why an integer type of this name refused `text`.
#[cold]
pub fn integer_fault(text: &str, type_name: &str) -> String {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        format!("is out of range for `{type_name}`")
    } else {
        format!("is not a valid `{type_name}`")
    }
}

/// Whether `text` is a finite number that a float type rounds to infinity.
pub fn overflows(text: &str, parsed: f64) -> bool {
    parsed.is_infinite() && text.bytes().any(|byte| byte.is_ascii_digit())
}

macro_rules! floats {
    ($($raw:ty, $digits:literal;)*) => {$(
        impl SouffleCell for $raw {
            const KIND: CellKind = CellKind::Number;

            fn parse(text: &str) -> Result<Self, String> {
                let hexadecimal = hexadecimal_prefix(text, <$raw>::MANTISSA_DIGITS)
                    .and_then(|(value, rest)| rest.is_empty().then_some(value));
                match (text.parse().ok()).or(hexadecimal.map(|value| value as $raw)) {
                    Some(value) if !overflows(text, f64::from(value)) => Ok(value),
                    Some(_) if (text.parse().ok()).or(hexadecimal).is_some_and(f64::is_finite) => {
                        Err(format!("is out of range for `float`{WIDER}"))
                    }
                    Some(_) => Err("is out of range for `float`".into()),
                    None => Err("is not a valid `float`".into()),
                }
            }

            fn print(&self, out: &mut String, _: bool) {
                if self.is_sign_negative() {
                    out.push('-');
                }
                print_float(self.abs().into(), $digits, out);
            }
        }
    )*};
}

floats! { f32, 9; f64, 17; }

/// As C's `%g`, with so many digits.
fn print_float(size: f64, digits: usize, out: &mut String) {
    if !size.is_finite() {
        return out.push_str(if size.is_nan() { "nan" } else { "inf" });
    }
    let scientific = format!("{size:.*e}", digits - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: isize = exponent.parse().unwrap_or(0);
    match (digits - 1).checked_add_signed(-exponent) {
        Some(decimals) if exponent >= -4 => {
            out.push_str(without_trailing_zeros(&format!("{size:.decimals$}")));
        }
        _ => _ = write!(out, "{}e{exponent:+03}", without_trailing_zeros(mantissa)),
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
            assert_eq!(printed(&value), text);
            assert_eq!(f32::parse(text), Ok(value));
        }
        assert!(f32::parse("1e39").unwrap_err().ends_with(WIDER));
        assert!(f64::parse("1e999").unwrap_err().ends_with("`float`"));
        assert_eq!(printed(&0.1_f64), "0.10000000000000001");
        assert_eq!(f32::parse("0x1.8p1"), Ok(3.0_f32));
    }

    #[test]
    fn integers_print_and_parse_at_their_ends() {
        for value in [i32::MIN, -1, 0, 10, i32::MAX] {
            assert_eq!(printed(&value), value.to_string());
        }
        assert_eq!(u32::parse("0xffffffff"), Ok(u32::MAX));
        assert_eq!(u32::parse("0b101"), Ok(5));
        assert!(u32::parse("0x100000000").unwrap_err().ends_with(WIDER));
        assert_eq!(printed(&i64::MIN), i64::MIN.to_string());
        assert!(u32::parse("-1").unwrap_err().contains("out of range"));
    }
}
